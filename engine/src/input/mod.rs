//! Triggers from a player's hands, the same natively and in a browser.

mod channel;
mod code;
mod event;
mod keys;
mod midi;
mod outlet;

pub use channel::Channel;
pub use event::{Input, Key, Pointer, PortState};
pub use keys::{Keys, Note};
pub use midi::Midi;
pub use outlet::Outlet;
