//! Triggers from a player's hands.

mod midi;
#[cfg(feature = "window")]
mod translate;
#[cfg(feature = "window")]
mod window;

pub use midi::{MidiIn, midi_inputs};
#[cfg(feature = "window")]
pub use {
    translate::{WindowInput, WinitEvent},
    window::{Canvas, Window},
};
