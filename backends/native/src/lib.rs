//! Audio devices and MIDI ports for Upbeat.

mod audio;
mod device;
mod output;
mod player;
mod quiet;

pub use device::{Device, inputs, outputs};
pub use output::Output;
