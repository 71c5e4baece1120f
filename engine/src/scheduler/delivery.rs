//! Giving each trigger its time and its frame.

use super::{STALE, Scheduler};
use crate::Scene;
use crate::backend::{Backend, Clock, Status};
use crate::performer::{Cue, Performer};
use crate::triggers::Stamp;
use std::time::Duration;
use upbeat_score::Error;

/// How long before the clock first runs a trigger can be sent and still be played.
const START_UP: Duration = Duration::from_secs(2);

impl<S: Scene<T, W>, T, W: Clone + Default, B: Backend> Scheduler<S, T, W, B> {
    pub(super) fn deliver_triggers(
        &mut self,
        performer: &mut Performer<S, T, W>,
        clock: &Clock,
        is_last_chance: bool,
    ) -> Result<(), Error> {
        // While the clock stands, live triggers wait in their queue, which is bounded.
        let is_running = clock.status == Status::Running;
        let is_ready =
            |stamp: &Stamp| is_running || is_last_chance || matches!(stamp, Stamp::SceneTime(_));
        self.setup.triggers.drain(&mut self.events, is_ready);
        let now = self.map.audio_time(clock.now).max(self.format.seconds(clock.horizon));
        for (stamp, trigger) in self.events.drain(..) {
            let (time, is_stale) = match stamp {
                Stamp::Happened(instant) => {
                    // What was sent while the device was starting up is not late through any fault.
                    let started = self
                        .started
                        .filter(|&started| started.saturating_duration_since(instant) < START_UP);
                    self.latency
                        .place(self.map.audio_time(instant.max(started.unwrap_or(instant))), now)
                }
                Stamp::SceneTime(time) => (time, time < now - STALE),
            };
            let meant = self.format.frames(time);
            let was_paused = matches!(stamp, Stamp::Happened(instant) if self.resumed.is_none_or(|resumed| instant < resumed));
            let is_skipped = is_stale && (was_paused || meant >= clock.horizon);
            // One that a stall held up keeps its time. One that was only sent late is played whole.
            let keeps_time = !is_skipped && (is_stale || performer.cursor() < clock.horizon);
            let at = if keeps_time { meant } else { meant.max(clock.horizon) };
            if keeps_time && is_stale {
                performer.stall_until(clock.horizon);
            }
            let cue = if is_skipped { Cue::Skipped(trigger) } else { Cue::Trigger(trigger) };
            if at >= performer.cursor() && !is_last_chance {
                performer.cue(at, cue);
                continue;
            }
            self.frames.extend(performer.catch_up()?);
            self.setup.world.refresh(&mut performer.env.world, &mut self.world_writes);
            self.frames.push(performer.live(at.min(performer.cursor()), cue)?);
        }
        Ok(())
    }
}
