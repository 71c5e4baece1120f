//! Triggers from a player's hands, the same natively and in a browser.

mod channel;
mod event;
mod keys;
mod midi;

pub use channel::Channel;
pub use event::{Input, Key, Pointer, PortState};
pub use keys::{Keys, Note};
pub use midi::Midi;
