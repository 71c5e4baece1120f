//! What the diff keeps of notes, and the rules that they follow.
//!
//! A pool hands over its notes' [`NoteTimes`]. Each use of the pool in a graph is a [`Layer`], which plays each
//! note with a [`Voice`] of its own: the note's nodes, and a gain at their end that fades them out.
//! `stealing` picks the voice that gives way at the limit. `layers` knows which layer of this frame
//! is which of the last.

mod layers;
mod note;
mod stealing;
mod voice;

pub(crate) use layers::Layer;
pub(super) use layers::{LayerVoices, Voicing};
pub(crate) use note::{Need, NoteTimes, Ticket};
pub use stealing::Steal;
pub(super) use stealing::{Occupant, make_room};
pub(super) use voice::{NoteState, Onset, Voice};
