//! Triggers from a player's hands, the same natively and in a browser.

mod event;
mod midi;

pub use event::{Input, Key, Pointer, PortState};
pub use midi::Midi;
