//! How far a tempo's steps have been handed out.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use upbeat_graph::present::Present;

/// The last window that steps were asked for, and the beats that it was given.
///
/// The next window goes on from those beats, whatever has become of the tempo in between. So each
/// step is handed out once. Steps are asked for by shared reference, so these are atomics.
#[derive(Debug)]
pub(super) struct Covered([AtomicU64; 4]);

impl Covered {
    /// The beats of a window, given the beat that the tempo now has at any time.
    pub fn beats(&self, window: &Range<f64>, beat_at: impl Fn(f64) -> f64) -> Range<f64> {
        let [start, end, first, last] = self.load();
        // Within a frame, every grid must get the same beats. Outside one, this is only a question.
        let is_again = *window == (start..end) && Present::current().count > 0;
        if is_again {
            return first..last;
        }
        let first = if window.start == end { last } else { beat_at(window.start) };
        let last = if window.is_empty() { first } else { beat_at(window.end).max(first) };
        for (cell, value) in self.0.iter().zip([window.start, window.end, first, last]) {
            cell.store(value.to_bits(), Relaxed);
        }
        first..last
    }

    /// Whether steps have been handed out as far as `time`.
    pub fn reaches(&self, time: f64) -> bool {
        self.load()[1] >= time
    }

    fn load(&self) -> [f64; 4] {
        self.0.each_ref().map(|cell| f64::from_bits(cell.load(Relaxed)))
    }
}

impl Default for Covered {
    fn default() -> Self {
        Self(std::array::from_fn(|_| f64::NAN.to_bits().into()))
    }
}

impl Clone for Covered {
    fn clone(&self) -> Self {
        Self(self.0.each_ref().map(|cell| cell.load(Relaxed).into()))
    }
}
