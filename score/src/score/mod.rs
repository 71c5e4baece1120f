//! Scores: instructions as JSON Lines, to save, replay and compare.
//!
//! A [`Writer`] turns each instruction into a line as it is sent. Reading goes the other way in
//! steps: bytes to `lines`, a line to `fields`, and those to a `packed` event. The events are then
//! put in time order and run through the validator, so a [`Score`] is known to be playable.
//!
//! ```
//! # use upbeat_score::score::Score;
//! let score: Score = r#"
//!     {"upbeat":1,"sample_rate":48000,"channels":2,"duration":1}
//!     {"at":0,"op":"create","node":"hum","kind":"oscillator","frequency":110}
//!     {"at":0,"op":"connect","from":"hum","to":"speaker"}
//!     {"at":0.5,"op":"start","node":"hum"}
//! "#.parse()?;
//! assert_eq!(score.instructions().last().map(|start| start.at), Some(24_000));
//! # Ok::<(), upbeat_score::Error>(())
//! ```

mod catalogue;
mod field;
mod fields;
mod json;
mod kinds;
mod lines;
mod names;
mod packed;
mod read;
#[cfg(test)]
mod tests;
mod text;
mod write;

pub use catalogue::Catalogue;
pub use write::Writer;

use crate::{Error, ErrorKind, Format, error::quote, instruction::Instruction, shared::Sound};
use packed::Packed;
use std::{fmt, io::Read, iter::FusedIterator, ops::Range, str::FromStr, sync::Arc};

/// The version of the format that is written, and the newest that is read.
const VERSION: u64 = 1;

/// A score that has been read and found playable. Clones share it.
#[derive(Clone)]
pub struct Score {
    format: Format,
    frames: u64,
    packed: Arc<Packed>,
    warnings: Vec<Error>,
}

impl Score {
    /// Reads UTF-8 or UTF-16 text. `load` is given the `file` of each buffer that has one, as it
    /// is written. An error begins with `line N`.
    pub fn read(
        text: impl Read,
        load: impl FnMut(&str) -> Result<Sound, Error>,
    ) -> Result<Self, Error> {
        Self::read_with(&Catalogue::new(), text, load)
    }

    /// As [`read`](Self::read), for a score that uses nodes of your own.
    pub fn read_with(
        catalogue: &Catalogue,
        mut text: impl Read,
        mut load: impl FnMut(&str) -> Result<Sound, Error>,
    ) -> Result<Self, Error> {
        read::read(&mut text, catalogue, &mut load)
    }

    /// The rate and channels that it is written for.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Its length in frames. Instructions that come later are not heard.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Its length in seconds.
    pub fn duration(&self) -> f64 {
        self.format.seconds(self.frames)
    }

    /// Its instructions in time order, without the moves that were cancelled.
    #[must_use]
    pub fn instructions(&self) -> Instructions {
        Instructions { remaining: 0..self.packed.events.len(), packed: self.packed.clone() }
    }

    /// What was passed over in order to play it. Each begins with `line N`.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}

/// Reads a score whose sounds, if it has any, are inline.
impl FromStr for Score {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(text.as_bytes(), |file| {
            let cause = format!("a score read from a string cannot load {}", quote(file));
            Err(Error::new(ErrorKind::Unsupported, cause))
        })
    }
}

impl fmt::Debug for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Score({} instructions, {} s)", self.packed.events.len(), self.duration())
    }
}

/// A score's instructions, unpacked one at a time.
#[derive(Clone, Debug)]
pub struct Instructions {
    packed: Arc<Packed>,
    remaining: Range<usize>,
}

impl Iterator for Instructions {
    type Item = Instruction;

    fn next(&mut self) -> Option<Instruction> {
        self.remaining.next().map(|index| self.packed.unpack(&self.packed.events[index]))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.remaining.size_hint()
    }
}

impl ExactSizeIterator for Instructions {}

impl FusedIterator for Instructions {}

fn malformed(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Malformed, cause)
}

fn over_limit(what: &str, most: usize) -> Error {
    Error::new(ErrorKind::Limit, format!("the limit is {most} {what}"))
}
