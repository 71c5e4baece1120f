//! Triggers from a player's hands.

mod midi;
mod ports;
mod stamps;
#[cfg(feature = "window")]
mod translate;
#[cfg(feature = "window")]
mod window;

pub use midi::MidiIn;
pub use ports::midi_ports;
#[cfg(feature = "window")]
pub use {
    translate::WindowInput,
    window::{Canvas, Window},
};
