//! WAV files. They are read and written here a block at a time, since a general decoder would
//! take longer over a float file than the renderer takes to make it.

mod read;
mod write;

pub(crate) use read::probe;
pub use write::{Encoding, Levels, WavWriter, save_wav};

/// Format tags.
const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
