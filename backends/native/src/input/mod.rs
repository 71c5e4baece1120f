//! Triggers from a player's hands.
//!
//! Each source turns what the system tells it into an `Input`, stamps it with the moment at which
//! it happened, and sends it to a scene's triggers. `midi` follows ports. `translate` turns winit's
//! events into keys and the pointer, for any program's window, and `window` is a small one of ours.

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
