//! Triggers from a player's hands, the same natively and in a browser.

mod channel;
mod code;
mod event;
mod keys;
mod midi;
mod note;
mod outlet;

pub use channel::Channel;
pub use event::{Input, Key, Pointer, PortState};
pub use keys::Keys;
pub use midi::Midi;
pub use note::Note;
pub use outlet::Outlet;
