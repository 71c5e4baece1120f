//! Turns each frame's graph into the instructions that change the last one into it.
//!
//! A graph's value *walks* itself through the [`Diff`], *claiming* a retained slot for each node by a
//! key. A key stands for a place in a graph of one type, for a name, or for a voice, so one
//! mechanism serves a changed number, a patch to another type and a boxed signal alike. Whatever
//! the walk does not claim fades out and is destroyed.
//!
//! `Diff` only leads the walk. The rules are its parts': `identity` knows which node is which,
//! `links` fades connections, `params` sends plans, `voices` starts, steals and ends notes, and
//! `healing` makes up for a miss. `nodes` holds what they all refer to. Signals call the methods in
//! `claiming` and `driving`, and notes go through `polyphony` or `gating` to `sounding`.

mod claiming;
mod driving;
mod gating;
mod healing;
mod identity;
mod links;
mod memories;
mod moment;
mod nodes;
mod outbox;
mod params;
mod polyphony;
mod scope;
mod slot;
mod sounding;
mod state;
mod voices;

pub use moment::{FADE, Moment};
pub(crate) use params::RunsOn;
pub(crate) use polyphony::Notes;
pub(crate) use scope::{combine, type_key};
pub(crate) use slot::Key;
pub use slot::{SlotId, Target};
pub use state::Diff;
pub use voices::Steal;
pub(crate) use voices::{Layer, Need, NoteTimes, Ticket};
