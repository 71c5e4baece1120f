//! Standard MIDI Files.
//!
//! A file is tracks of events, timed in ticks whose length depends on the tempo. `track` reads one
//! track. Here they are merged and the tempo changes are applied, so that a user sees only messages
//! with their times in seconds.

mod track;

use crate::{in_file, malformed};
use std::{fs::File, io::Read, path::Path};
use track::{Track, TrackEvent};
use upbeat_engine::input::Midi;
use upbeat_score::{Error, ErrorKind, limits};

/// A Standard MIDI File as one list of timed messages, with every tempo change applied.
///
/// A damaged file gives all that can be read from it, and warnings about the rest.
#[derive(Clone, Debug)]
pub struct MidiFile {
    messages: Vec<(f64, Midi)>,
    duration: f64,
    warnings: Vec<Error>,
}

impl MidiFile {
    /// The size of the largest file that is read: 32 MiB.
    pub const MOST_BYTES: usize = 1 << 25;

    /// Reads the file at `path`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        let read = |file: File| file.take(Self::MOST_BYTES as u64 + 1).read_to_end(&mut bytes);
        File::open(path).and_then(read).map_err(in_file(path))?;
        Self::parse(&bytes).map_err(in_file(path))
    }

    /// Whether a file that begins with these bytes, of which 12 are enough, is a MIDI file.
    pub fn recognises(head: &[u8]) -> bool {
        head.starts_with(b"MThd") || (head.starts_with(b"RIFF") && head.get(8..12) == Some(b"RMID"))
    }

    /// Reads a file of type 0, 1 or 2, bare or wrapped in RIFF. The tracks of type 2 play in turn.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.len() > Self::MOST_BYTES {
            let cause = format!("the limit is {} bytes in a MIDI file", Self::MOST_BYTES);
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        let (header, body) = Header::read(unwrap_riff(bytes))?;
        let mut warnings = Vec::new();
        let tracks = track::read_all(body, header.tracks, &mut warnings);
        let mut file = Self { messages: Vec::new(), duration: 0.0, warnings };
        if header.in_turn {
            tracks.into_iter().for_each(|track| file.append(track, header.division));
        } else {
            let mut merged: Track = tracks.into_iter().flatten().collect();
            merged.sort_by_key(|(tick, _)| *tick);
            file.append(merged, header.division);
        }
        if file.duration > limits::SECONDS {
            let cause =
                format!("it lasts {:.0} s; the limit is {}", file.duration, limits::SECONDS);
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        Ok(file)
    }

    /// Each message and its time in seconds, in time order. System exclusive is left out.
    pub fn messages(&self) -> &[(f64, Midi)] {
        &self.messages
    }

    /// Seconds to the end of the last track, which may be after the last message.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// What was missing or damaged.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    fn append(&mut self, track: Track, division: Division) {
        // Counting from the last change of tempo keeps rounding errors from adding up.
        let mut since = 0;
        let mut began = self.duration;
        let mut rate = division.tick_seconds(500_000);
        for (tick, step) in track {
            self.duration = began + (tick - since) as f64 * rate;
            match step {
                TrackEvent::Message(message) => self.messages.push((self.duration, message)),
                TrackEvent::Tempo(micros) => {
                    since = tick;
                    began = self.duration;
                    rate = division.tick_seconds(micros);
                }
                TrackEvent::End => {}
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Division {
    PerBeat(f64),
    /// SMPTE time, on which tempo has no effect.
    PerSecond(f64),
}

impl Division {
    fn tick_seconds(self, beat_micros: u32) -> f64 {
        match self {
            Self::PerBeat(ticks) => f64::from(beat_micros) / 1e6 / ticks,
            Self::PerSecond(ticks) => 1.0 / ticks,
        }
    }
}

struct Header {
    in_turn: bool,
    tracks: usize,
    division: Division,
}

impl Header {
    /// The header, and what follows it.
    fn read(bytes: &[u8]) -> Result<(Self, &[u8]), Error> {
        let bytes = bytes.strip_prefix(b"MThd");
        let bytes = bytes.ok_or_else(|| malformed("it is not a MIDI file: those begin `MThd`"))?;
        let Some((&[a, b, c, d, _, kind, many, few, high, low], rest)) = bytes.split_first_chunk()
        else {
            return Err(malformed("the MIDI file is cut short in its header"));
        };
        let division = match (high as i8, low) {
            (0, 0) | (..0, 0) => return Err(malformed("the MIDI file's ticks have no length")),
            (0.., _) => Division::PerBeat(u16::from_be_bytes([high, low]).into()),
            (-29, ticks) => Division::PerSecond(30_000.0 / 1_001.0 * f64::from(ticks)),
            (rate, ticks) => Division::PerSecond(-f64::from(rate) * f64::from(ticks)),
        };
        let tracks = u16::from_be_bytes([many, few]).into();
        let extra = (u32::from_be_bytes([a, b, c, d]) as usize).saturating_sub(6);
        let body = rest.get(extra..).filter(|_| !rest.starts_with(b"MTrk")).unwrap_or(rest);
        Ok((Self { in_turn: kind == 2, tracks, division }, body))
    }
}

/// The MIDI file inside an RMID file. Anything else is left as it is.
fn unwrap_riff(bytes: &[u8]) -> &[u8] {
    let wrapped = bytes.starts_with(b"RIFF") && MidiFile::recognises(bytes);
    match bytes.windows(4).position(|id| id == b"MThd") {
        // Tags and instruments may follow. They are chunks too, but with their sizes reversed.
        Some(start) if wrapped => {
            let size = bytes[..start].last_chunk().map_or(0, |size| u32::from_le_bytes(*size));
            let (inner, after) = bytes[start..].split_at((size as usize).min(bytes.len() - start));
            let sized = track::next_track(inner).is_some() && track::next_track(after).is_none();
            if sized { inner } else { &bytes[start..] }
        }
        _ => bytes,
    }
}
