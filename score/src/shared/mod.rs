//! Data that a scene and a back end both hold. A clone is cheap and allocates nothing.
//!
//! A [`Sound`] or a [`Table`] goes to the back end and never changes. An [`Analyser`], a
//! [`Recorder`] or a [`Tape`] brings samples back. All but a table are equal only to their clones,
//! so comparing one frame's graph with the last reads no samples.

mod analyser;
mod recorder;
mod sound;
mod table;
mod tape;

pub use analyser::Analyser;
pub use recorder::{Recorder, Sink};
pub use sound::Sound;
pub use table::Table;
pub use tape::Tape;
