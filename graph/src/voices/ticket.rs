use crate::signal::fresh_token;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How much a note is still needed.
#[derive(Clone, Copy)]
pub(super) enum Need {
    /// It can be forgotten.
    Spent,
    /// It has ended in the frames that were run, but is yet to be heard, so live input can reach it.
    Ended,
    /// It is waiting or sounding.
    Playing,
}

/// Identifies a note, and carries back to its pool the news that it has ended.
pub(super) struct Ticket {
    pub serial: u64,
    /// Four times the stamp of the last walk to meet the note, plus that walk's need.
    verdict: AtomicU64,
    /// The stamp of the first walk in which it sounded.
    began: AtomicU64,
}

impl Ticket {
    pub fn new() -> Self {
        let verdict = AtomicU64::new(Need::Playing as u64);
        Self { serial: fresh_token(), verdict, began: AtomicU64::new(u64::MAX) }
    }

    pub fn is(&self, need: Need) -> bool {
        self.verdict.load(Relaxed) % 4 == need as u64
    }

    /// A note that is played by two signals is needed as much as either needs it.
    pub fn stamp(&self, walk: u64, need: Need) {
        let (before, verdict) = (self.verdict.load(Relaxed), 4 * walk + need as u64);
        self.verdict.store(if before / 4 == walk { before.max(verdict) } else { verdict }, Relaxed);
    }

    pub fn begin(&self, walk: u64) {
        self.began.fetch_min(walk, Relaxed);
    }

    pub fn began_before(&self, walk: u64) -> bool {
        self.began.load(Relaxed) < walk
    }
}
