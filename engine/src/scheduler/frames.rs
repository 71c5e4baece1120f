//! Running a scene's regular frames.
//!
//! Their windows end on multiples of the period, as they do offline, whenever they come to be run.
//! So a number that follows the time is sampled at the same instants live and offline.

use super::Scheduler;
use crate::Scene;
use crate::backend::{Backend, Clock};
use crate::performer::Performer;
use std::time::Duration;
use upbeat_score::Error;

/// About the most windows that a stall is divided into.
const STALLED_WINDOWS: u64 = 256;
/// The share of a period that a frame may take to run, before each covers two.
const HEAVY: f64 = 0.8;

impl<S: Scene<T, W>, T, W: Clone + Default, B: Backend> Scheduler<S, T, W, B> {
    /// Runs the frames that are due, and sets the time to wake for the next.
    pub(super) fn run_ahead(
        &mut self,
        performer: &mut Performer<S, T, W>,
        clock: &Clock,
        headroom: f64,
    ) -> Result<(), Error> {
        let period = self.setup.period;
        let now = self.map.audio_time(clock.now);
        let ran_before = self.frames.len();
        // A wake may come a little early for its frame.
        self.run_until(performer, self.format.frames(now + headroom + period / 2.0))?;

        let ran = self.frames.len() - ran_before;
        if ran > 0 {
            let took = self.backend.clock().now.saturating_duration_since(clock.now);
            self.is_heavy = took.as_secs_f64() > HEAVY * period * ran as f64;
        }
        let due = self.format.seconds(performer.cursor()) - headroom;
        let wait = (due - now).clamp(period / 2.0, 1.5 * period);
        self.wake = Some((clock.now + Duration::from_secs_f64(wait), now + wait));
        Ok(())
    }

    /// Runs frames until their windows reach `end`.
    pub(super) fn run_until(
        &mut self,
        performer: &mut Performer<S, T, W>,
        end: u64,
    ) -> Result<(), Error> {
        let period = self.format.frames(self.setup.period).max(1);
        let stalled_until = performer.stalled_until().next_multiple_of(period);
        let stalled = stalled_until.saturating_sub(performer.cursor());
        let stride = period * (1 + u64::from(self.is_heavy));
        let stalled_stride = match self.is_heavy {
            true => stalled_until,
            false => period * stalled.div_ceil(STALLED_WINDOWS * period),
        };
        let end = end.next_multiple_of(period);
        while performer.cursor() < end && !performer.is_finished() {
            let next = performer.cursor() + 1;
            let until = match next <= stalled_until {
                true => next.next_multiple_of(stalled_stride).min(stalled_until),
                false => next.next_multiple_of(stride),
            };
            self.frames.push(performer.advance(until)?);
        }
        Ok(())
    }
}
