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
use upbeat_score::{Error, ErrorKind, limits, shared::Sound};

/// Loads a WAV, AIFF, FLAC, Ogg Vorbis, MP3 or AAC file, at its own sample rate.
///
/// A [`Loader`] loads several at once, and can resample them.
pub fn load_sound(path: impl AsRef<Path>) -> Result<Sound, Error> {
    load(path.as_ref(), &Allowance::default()).map_err(in_file(path.as_ref()))
}

/// Decodes the bytes of any file that [`load_sound`] reads.
pub fn decode_sound(bytes: &[u8]) -> Result<Sound, Error> {
    decode(Cursor::new(bytes), &Allowance::default())
}

pub(crate) fn load(path: &Path, allowance: &Allowance) -> Result<Sound, Error> {
    // Opening a pipe can wait for ever, and reading a device can go on for ever.
    if !path.metadata()?.is_file() {
        return Err(Error::new(ErrorKind::Io, "it is not an ordinary file"));
    }
    decode(File::open(path)?, allowance)
}

fn decode(mut file: impl MediaSource, allowance: &Allowance) -> Result<Sound, Error> {
    let Some(wav) = wav::probe(&mut file)? else {
        let edit = mp4::edit(&mut file);
        Seek::rewind(&mut file)?;
        return compressed::decode(Box::new(file), edit, allowance);
    };
    match wav.read(&mut file, allowance)? {
        Some(sound) => Ok(sound),
        None => {
            let mended = Cursor::new(wav.mended_header()).chain(file);
            compressed::decode(Box::new(ReadOnlySource::new(mended)), None, allowance)
        }
    }
}

/// What lets a load go on: that it is still wanted, and that there is room for it.
#[derive(Debug, Default)]
pub(crate) struct Allowance {
    cancelled: AtomicBool,
    /// Samples that already count towards the limit.
    pub spent: usize,
}

impl Allowance {
    fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<(), Error> {
        if self.cancelled.load(Ordering::Relaxed) { Err(cancelled()) } else { Ok(()) }
    }

    /// Refuses a sound that is too long, before there is memory set aside for it.
    pub fn check_size(&self, frames: u64, channels: usize) -> Result<(), Error> {
        let most = limits::SOUND_SAMPLES;
        if frames.saturating_mul(channels as u64) <= most.saturating_sub(self.spent) as u64 {
            return Ok(());
        }
        let holder = if self.spent == 0 { "a decoded sound" } else { "a score's sounds together" };
        Err(Error::new(ErrorKind::Limit, format!("the limit is {most} samples in {holder}")))
    }
}

fn cancelled() -> Error {
    Error::new(ErrorKind::Closed, "loading was cancelled")
}
