//! Gives each live trigger its time.

use super::late::STALE;

/// Seconds allowed for running a trigger's frame and handing it over.
const WORK: f64 = 0.002;
/// Seconds for which a raised latency is kept after it was last needed.
const HOLD: f64 = 0.25;
/// The share of passing time by which it then falls.
const RECOVERY: f64 = 0.08;

/// The delay from a trigger's stamp to its sound.
///
/// It stays at the set value while triggers arrive promptly. While they arrive in clumps it rises to
/// cover the oldest of each, since a steady delay is easier to play against than jitter.
pub(super) struct Latency {
    least: f64,
    current: f64,
    needed_at: f64,
    last_stamp: f64,
    last_time: f64,
}

impl Latency {
    pub fn new(least: f64) -> Self {
        Self { least, current: least, needed_at: 0.0, last_stamp: 0.0, last_time: 0.0 }
    }

    /// When a trigger is to sound, and whether it is stale. It is never before the one ahead of it in the queue, so a release
    /// cannot overtake its note. All times are on the audio clock.
    pub fn place(&mut self, stamp: f64, now: f64) -> (f64, bool) {
        let stamp = stamp.min(now);
        let idle = stamp - self.last_stamp.max(self.needed_at + HOLD);
        self.current = self.least.max(self.current - RECOVERY * idle.max(0.0));
        self.last_stamp = stamp;
        let needed = now - stamp + WORK;
        if needed <= STALE && needed >= self.current - WORK {
            self.current = self.current.max(needed);
            self.needed_at = stamp;
        }
        let latency = if needed <= STALE { self.current } else { self.least };
        self.last_time = self.last_time.max(stamp + latency);
        (self.last_time, needed > STALE)
    }
}
