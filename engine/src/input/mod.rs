//! Triggers from a player's hands, the same natively and in a browser.
//!
//! An [`Input`] is one key, pointer or [`Midi`] event. [`Keys`] remembers such events as the notes
//! that are down or held by the pedal, each a [`Note`], and a [`Channel`] holds the controllers.
//! Nothing here does I/O: a back end reads the device, and sends through an [`Outlet`].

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
