//! Notes that come and go, each with nodes of its own.

mod gated;
mod polyphony;
mod pool;
mod ticket;
mod voice;

pub use gated::Gated;
pub(crate) use polyphony::Occupant;
pub use polyphony::Polyphony;
pub use pool::{Steal, Voices};
pub(crate) use voice::Ending;
