//! Loading sounds. The format is told from the content, never from the name.
//!
//! A plain WAV file goes to our own reader. Any other goes to symphonia, in `compressed`, after `mp4`
//! has found which part of it is meant to be heard. Both ask an `Allowance` as they go, which is how
//! a load is cancelled and kept within the limits. `loading` does the same on several threads.

mod compressed;
mod loading;
mod mp4;
mod resample;

pub use loading::{Loader, Loading, SoundFile};
pub use resample::resample;

use crate::allowance::Allowance;
use crate::{in_file, wav};
use std::io::{Cursor, Read, Seek};
use std::{fs::File, path::Path};
use symphonia::core::io::{MediaSource, ReadOnlySource};
use upbeat_score::{Error, ErrorKind, shared::Sound};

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
