//! Data that a scene and a back end both hold. A clone is cheap and allocates nothing.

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
