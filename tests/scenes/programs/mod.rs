//! Programs written as a user would write them, against the first release. Later releases must run
//! them as they stand, so add to these and never edit one to suit a change.

mod instrument;
mod song;
