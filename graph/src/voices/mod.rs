//! Notes that come and go, each with nodes of its own.
//!
//! [`Voices`] holds notes, and [`Voices::each`] makes a signal of them for one frame. A [`Gated`]
//! signal is the same for a single note that is struck again and again.

mod polyphony;
mod pool;
mod withdraw;

pub use crate::diff::Steal;
pub use crate::signal::gated::Gated;
pub use polyphony::Polyphony;
pub use pool::Voices;
pub use withdraw::Withdraw;
