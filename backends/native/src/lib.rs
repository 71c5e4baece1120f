//! Audio devices and MIDI ports for Upbeat.

mod audio;
mod device;
mod input;
mod output;
mod player;
mod quiet;

pub use device::{Device, inputs, outputs};
#[cfg(feature = "window")]
pub use input::{Canvas, Window, WindowInput};
pub use input::{MidiIn, midi_ports};
pub use output::Output;
