//! Sound, WAV, score and MIDI files for Upbeat.
//!
//! `sound` loads recordings of any format, `wav` reads and writes that one format quickly, and `midi`
//! turns a song into timed messages. `score` keeps a score's sounds beside it, and `recording` writes
//! while a scene plays. Every error names its file, and a [`Draft`] keeps a write that fails from
//! spoiling what was there.

mod allowance;
mod draft;
mod midi;
mod recording;
mod score;
mod sound;
mod wav;

pub use draft::Draft;
pub use midi::MidiFile;
pub use recording::{ScoreRecording, wav_recorder};
pub use score::{load_score, load_score_with, score_writer};
pub use sound::{Loader, Loading, SoundFile, decode_sound, load_sound, resample};
pub use wav::{Encoding, Levels, WavWriter, save_wav};

use std::path::Path;
use upbeat_score::{Error, ErrorKind};

/// Puts a file's name in front of an error.
fn in_file<E: Into<Error>>(path: &Path) -> impl Fn(E) -> Error {
    move |error| error.into().context(path.display())
}

fn malformed(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Malformed, cause)
}
