//! Triggers from a player's hands.

mod midi;
mod stamps;
#[cfg(feature = "window")]
mod translate;
#[cfg(feature = "window")]
mod window;

pub use midi::{MidiIn, midi_ports};
#[cfg(feature = "window")]
pub use {
    translate::WindowInput,
    window::{Canvas, Window},
};
