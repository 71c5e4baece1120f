//! A note's times, and what the diff tells its pool about it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A note's times, in seconds.
#[derive(Clone)]
pub(crate) struct NoteTimes {
    pub start: f64,
    pub release: Option<f64>,
    /// When its key was lifted, if a pedal went on holding it.
    pub lift: Option<f64>,
    /// When it fades with no release. If that is no later than its start, it is never heard.
    pub stop: Option<f64>,
    pub ticket: Arc<Ticket>,
}

/// How much a note is still needed.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    /// It can be forgotten.
    Spent,
    /// It has ended in the frames that were run, but is yet to be heard, so live input can reach it.
    Ended,
    /// It is waiting or sounding.
    Playing,
}

/// Identifies a note, and carries back to its pool the news that it has ended.
pub(crate) struct Ticket {
    pub serial: u64,
    /// Four times the stamp of the last walk to meet the note, plus that walk's need.
    verdict: AtomicU64,
    /// The frame on which the last of its voices ends, as of that walk.
    ends: AtomicU64,
    /// The stamp of the first walk in which it was due.
    began: AtomicU64,
}

impl Ticket {
    pub fn new(serial: u64) -> Self {
        let verdict = AtomicU64::new(Need::Playing as u64);
        Self { serial, verdict, ends: AtomicU64::new(u64::MAX), began: AtomicU64::new(u64::MAX) }
    }

    pub fn is(&self, need: Need) -> bool {
        self.verdict.load(Relaxed) % 4 == need as u64
    }

    /// A note that is played by two signals is needed as much as either needs it.
    pub fn stamp(&self, walk: u64, need: Need, ends: u64) {
        let is_again = self.verdict.load(Relaxed) / 4 == walk;
        for (cell, value) in [(&self.verdict, 4 * walk + need as u64), (&self.ends, ends)] {
            cell.store(if is_again { value.max(cell.load(Relaxed)) } else { value }, Relaxed);
        }
    }

    pub fn has_ended_by(&self, frame: u64) -> bool {
        self.ends.load(Relaxed) <= frame
    }

    /// Whether any walk has seen it.
    pub fn has_been_met(&self) -> bool {
        self.verdict.load(Relaxed) >= 4
    }

    pub fn begin(&self, walk: u64) {
        self.began.fetch_min(walk, Relaxed);
    }

    pub fn began_before(&self, walk: u64) -> bool {
        self.began.load(Relaxed) < walk
    }
}
