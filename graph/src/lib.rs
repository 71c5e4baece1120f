//! What users of Upbeat write: typed signals, parameters, voices and wiring, and the diff that turns
//! them into instructions.

pub mod diff;
pub mod param;
mod plan;
pub mod present;
mod room;
pub mod signal;
pub mod units;
pub mod voices;
pub mod wiring;

pub use room::Room;
pub use signal::described::{KernelNode, Through, node};
