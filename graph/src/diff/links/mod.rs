//! The connections between nodes.
//!
//! Fades belong to connections. When one comes or goes beside a node that is already sounding, a
//! gain, its *fader*, stands in it until the fade is over. `entries` makes the links that a walk
//! asks for, and `exits` fades out those that it left out, once any `tails` have rung out. A link
//! into an analyser or a recorder copies the fade of the path beside it, in `monitors`. `chores`
//! removes what has gone silent.

mod chores;
mod entries;
mod exits;
mod link;
mod monitors;
mod table;
mod tails;

pub(super) use table::Links;
