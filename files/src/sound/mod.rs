//! Loading sounds. The format is told from the content, never from the name.

mod compressed;
mod loading;
mod mp4;
mod resample;

pub use loading::{Loader, Loading, SoundFile};
pub use resample::resample;

use crate::{in_file, wav};
use std::io::{Cursor, Read, Seek};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs::File, path::Path};
use symphonia::core::io::{MediaSource, ReadOnlySource};
use upbeat_graph::{Error, ErrorKind, limits, shared::Sound};

/// Loads a WAV, AIFF, FLAC, Ogg Vorbis, MP3 or AAC file, at its own sample rate.
///
/// A [`Loader`] loads several at once, and can resample them.
pub fn load_sound(path: impl AsRef<Path>) -> Result<Sound, Error> {
    load(path.as_ref(), &Cancel::default()).map_err(in_file(path.as_ref()))
}

/// Decodes the bytes of any file that [`load_sound`] reads.
pub fn decode_sound(bytes: &[u8]) -> Result<Sound, Error> {
    decode(Cursor::new(bytes), &Cancel::default())
}

fn load(path: &Path, cancel: &Cancel) -> Result<Sound, Error> {
    // Opening a pipe can wait for ever, and reading a device can go on for ever.
    if !path.metadata()?.is_file() {
        return Err(Error::new(ErrorKind::Io, "it is not an ordinary file"));
    }
    decode(File::open(path)?, cancel)
}

fn decode(mut file: impl MediaSource, cancel: &Cancel) -> Result<Sound, Error> {
    let Some(wav) = wav::probe(&mut file)? else {
        let edit = mp4::edit(&mut file);
        Seek::rewind(&mut file)?;
        return compressed::decode(Box::new(file), edit, cancel);
    };
    match wav.read(&mut file, cancel)? {
        Some(sound) => Ok(sound),
        None => {
            let mended = Cursor::new(wav.mended_header()).chain(file);
            compressed::decode(Box::new(ReadOnlySource::new(mended)), None, cancel)
        }
    }
}

/// Tells work on other threads to stop.
#[derive(Debug, Default)]
pub(crate) struct Cancel(AtomicBool);

impl Cancel {
    fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<(), Error> {
        if self.0.load(Ordering::Relaxed) { Err(cancelled()) } else { Ok(()) }
    }
}

fn cancelled() -> Error {
    Error::new(ErrorKind::Closed, "loading was cancelled")
}

/// Refuses a sound that is too long, before there is memory set aside for it.
pub(crate) fn check_size(frames: u64, channels: usize) -> Result<(), Error> {
    if frames.saturating_mul(channels as u64) <= limits::SOUND_SAMPLES as u64 {
        return Ok(());
    }
    let cause = format!("the limit is {} samples in a decoded sound", limits::SOUND_SAMPLES);
    Err(Error::new(ErrorKind::Limit, cause))
}
