//! Maps system time to the audio clock.

use crate::backend::Clock;
use upbeat_score::Format;
use web_time::Instant;

/// Seconds over which the best reading is kept, twice over.
const BUCKET: f64 = 0.5;
/// The share of passing time by which the estimate may slide back.
const SLEW: f64 = 0.01;
/// Seconds of error that mean the clock has stopped for a while, and has not merely drifted.
const JUMP: f64 = 0.05;
/// Seconds that the estimate may run past a clock that has stopped without saying so.
const MOST_EXTRAPOLATION: f64 = 0.25;

/// A smooth line over the top of the audio clock's staircase.
///
/// A device takes audio in gulps, and its callbacks can only be late. So the readings that are
/// furthest ahead are the true ones, and a time on this line is never already past.
pub(super) struct ClockMap {
    format: Format,
    epoch: Instant,
    /// Audio time less system time, in seconds.
    offset: f64,
    /// The greatest offset read in the last bucket and in this one.
    best: [f64; 2],
    bucket_began: f64,
    last_read: f64,
    horizon: f64,
}

impl ClockMap {
    pub fn new(format: Format, epoch: Instant) -> Self {
        let unknown = f64::NEG_INFINITY;
        Self {
            format,
            epoch,
            offset: unknown,
            best: [unknown; 2],
            bucket_began: 0.0,
            last_read: 0.0,
            horizon: 0.0,
        }
    }

    /// Forgets all readings, as the clock has stopped.
    pub fn reset(&mut self) {
        *self = Self::new(self.format, self.epoch);
    }

    pub fn observe(&mut self, clock: &Clock) {
        let now = self.seconds(clock.now);
        self.horizon = self.format.seconds(clock.horizon);
        // A first reading may be from before a pause.
        let advanced = self
            .seconds(clock.advanced)
            .max(now - if self.offset.is_finite() { f64::INFINITY } else { JUMP });
        if now - self.bucket_began >= BUCKET {
            self.best = [self.best[1], f64::NEG_INFINITY];
            self.bucket_began = now;
        }
        self.best[1] = self.best[1].max(self.horizon - advanced);
        let best = self.best[0].max(self.best[1]);
        let slid = self.offset - SLEW * (now - self.last_read);
        self.offset = if slid - best > JUMP { best } else { best.max(slid) };
        self.last_read = now;
    }

    /// The audio time, in seconds, that goes with a system time. It may be negative.
    pub fn audio_time(&self, instant: Instant) -> f64 {
        let overrun = (self.last_read + self.offset - self.horizon - MOST_EXTRAPOLATION).max(0.0);
        self.seconds(instant) + self.offset - overrun
    }

    fn seconds(&self, instant: Instant) -> f64 {
        instant.saturating_duration_since(self.epoch).as_secs_f64()
            - self.epoch.saturating_duration_since(instant).as_secs_f64()
    }
}
