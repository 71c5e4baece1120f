//! Where a parameter is going.
//!
//! A [`Plan`] is a parameter's value at every time, in closed form. A number, a glide or an envelope
//! writes its plan from some frame on, and leaves what comes before that alone. So the past stays,
//! and whatever was withdrawn is gone. `moves` turns a plan into what a back end is told.
//!
//! An envelope is written as [`Stage`]s. A [`RunningEnvelope`] remembers them between frames, and lays them out
//! in time from the opening that a [`GateTracker`] finds. Nothing here knows of nodes.

mod bounds;
mod gate;
mod layout;
mod moves;
mod run;
mod segments;
mod stage;

pub use bounds::Bounds;
pub(crate) use gate::{GateTimes, GateTracker, Turn, When, Wish};
pub(crate) use moves::Crossfade;
pub(crate) use run::{Revision, RunningEnvelope};
pub(crate) use segments::Plan;
pub use stage::{Changes, Curve, Stage};
pub(crate) use stage::{Motion, Scale, Written};
