//! What the command is given to play.

use crate::{song::Song, terminal};
use std::{fs::File, io::Read, path::Path};
use upbeat::files::{MidiFile, load_score};
use upbeat::{Error, ErrorKind, score::Score};

pub enum Piece {
    Score(Score),
    Song(Song),
}

impl Piece {
    /// Reads a score or a MIDI file, whatever it is called, and prints its warnings.
    pub fn load(path: &Path) -> Result<Self, Error> {
        // A pipe can be read only once, so it gets no look ahead. Faults come up in the real read.
        let mut head = Vec::new();
        if path.is_file() {
            _ = File::open(path).and_then(|file| file.take(12).read_to_end(&mut head));
        }
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let named_midi = ["mid", "midi", "kar", "rmi", "smf"].iter().any(|name| extension == *name);
        if MidiFile::recognises(&head) || (named_midi && !head.contains(&b'{')) {
            let file = MidiFile::load(path)?;
            terminal::warn(path, file.warnings());
            return Ok(Self::Song(Song::new(&file)));
        }
        if ["RIFF", "FORM", "fLaC", "OggS", "ID3"].iter().any(|id| head.starts_with(id.as_bytes()))
        {
            let cause = "this is a sound, not a score or a MIDI file";
            return Err(Error::new(ErrorKind::Malformed, cause).context(path.display()));
        }
        let score = load_score(path)?;
        terminal::warn(path, score.warnings());
        Ok(Self::Score(score))
    }
}

/// Refuses to write one of these files over another.
pub fn check_distinct<'a>(paths: impl IntoIterator<Item = Option<&'a Path>>) -> Result<(), Error> {
    let mut seen = Vec::new();
    for path in paths.into_iter().flatten().filter(|path| path.is_file() || !path.exists()) {
        let place = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        if seen.contains(&place) {
            let cause = "it is named twice, and one file would be written over the other";
            return Err(Error::new(ErrorKind::Invalid, cause).context(path.display()));
        }
        seen.push(place);
    }
    Ok(())
}
