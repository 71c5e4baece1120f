//! Scores on disk, with their sounds beside them.

use crate::allowance::Allowance;
use crate::{Encoding, in_file, save_wav, sound};
use std::hash::{DefaultHasher, Hasher};
use std::{fs::File, io::Write, path::Path};
use upbeat_score::score::{Catalogue, Score, Writer};
use upbeat_score::{Error, Format, shared::Sound};

/// About half a megabyte of text.
const INLINE_SAMPLES: usize = 40_000;

/// Reads a score, and the sound files that it names relative to itself.
pub fn load_score(path: impl AsRef<Path>) -> Result<Score, Error> {
    load_score_with(&Catalogue::new(), path)
}

/// As [`load_score`], for a score that may use the nodes of your own that are in the catalogue.
pub fn load_score_with(catalogue: &Catalogue, path: impl AsRef<Path>) -> Result<Score, Error> {
    let path = path.as_ref();
    let folder = path.parent().unwrap_or(Path::new(""));
    let file = File::open(path).map_err(in_file(path))?;
    let mut allowance = Allowance::default();
    let load = |name: &str| {
        let path = folder.join(name);
        let sound = sound::load(&path, &allowance).map_err(in_file(&path))?;
        allowance.spent += sound.frames() * sound.channels();
        Ok(sound)
    };
    Score::read_with(catalogue, file, load).map_err(in_file(path))
}

/// A writer for a score that `out` takes to `path`. Short sounds go inline, and the rest
/// beside it as float WAV files.
pub fn score_writer<W: Write>(
    out: W,
    path: impl AsRef<Path>,
    format: Format,
    frames: Option<u64>,
) -> Result<Writer<W>, Error> {
    let path = path.as_ref().to_owned();
    Ok(Writer::new(out, format, frames)?.sounds_beside(move |_, sound| {
        if sound.frames() * sound.channels() <= INLINE_SAMPLES {
            return Ok(None);
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = format!("{stem}.{:016x}.wav", fingerprint(sound));
        save_wav(path.with_file_name(&name), sound, Encoding::Float32).map(|_| Some(name))
    }))
}

/// Naming a sound by its content keeps a new score from overwriting what an old one needs.
fn fingerprint(sound: &Sound) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write_u32(sound.sample_rate());
    hasher.write_usize(sound.channels());
    for sample in (0..sound.channels()).flat_map(|index| sound.channel(index)) {
        hasher.write_u32(sample.to_bits());
    }
    hasher.finish()
}
