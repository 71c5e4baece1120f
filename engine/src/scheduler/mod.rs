//! Runs a scene ahead of a back end's clock.
//!
//! A ticker calls the [`Scheduler`] again and again. Each tick reads the clock, gives triggers their
//! times in `delivery`, runs the `frames` that are due, moves any that are `late`, and submits one
//! batch. The slack that comes back in `feedback` tunes the headroom. A [`Handle`] reaches it only
//! through the `mailbox`.

mod clock;
mod delivery;
mod feedback;
mod frames;
mod handle;
mod late;
mod latency;
mod mailbox;
mod report;
mod setup;

pub use handle::{Handle, HandleOf};
pub use report::{Report, Stats};
pub use setup::Setup;

use crate::backend::{Backend, Clock, Feedback, Status};
use crate::performer::{Cue, Performer, Ran};
use crate::ticker::{Job, Ticker};
use crate::triggers::Stamp;
use crate::{Instant, Scene};
use clock::ClockMap;
use late::{Lateness, STALE};
use latency::Latency;
use mailbox::{Conclusion, Mailbox};
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;
use upbeat_graph::diff::Moment;
use upbeat_score::instruction::Instruction;
use upbeat_score::{Error, ErrorKind, Format};

/// Seconds kept ready while the clock stands, since a device that starts fills its buffer in one gulp.
const LEAD_IN: f64 = 0.25;
/// The most headroom that any easing is given, in seconds.
const MOST_HEADROOM: f64 = 60.0;

/// Starts `scene` on a back end, ticked by `ticker`.
pub fn launch<
    S: Scene<T, W>,
    T,
    W: Clone + Default,
    B: Backend,
    K: Ticker<Scheduler<S, T, W, B>>,
>(
    scene: S,
    mut backend: B,
    ticker: K,
    mut setup: Setup<T, W>,
) -> Result<HandleOf<S, T, W>, Error> {
    setup.check()?;
    let format = backend.format();
    let mailbox = Arc::new(Mailbox::default());
    let mut performer = Performer::new(scene, format);
    for (time, trigger) in setup.script.drain(..) {
        performer.cue(format.frames(time), Cue::Trigger(trigger));
    }
    let triggers = setup.triggers.clone();
    let world = setup.world.clone();
    ticker.start(Scheduler {
        map: ClockMap::new(format, backend.clock().now),
        latency: Latency::new(setup.latency),
        performer: Some(performer),
        mailbox: mailbox.clone(),
        backend,
        format,
        setup,
        phase: Phase::Playing,
        lateness: Lateness::default(),
        started: None,
        resumed: None,
        is_heavy: false,
        wake: None,
        margins: VecDeque::new(),
        stats: Stats::default(),
        world_writes: None,
        feedback: Feedback::default(),
        events: Vec::new(),
        chores: 0,
        frames: Vec::new(),
        batch: Vec::new(),
    })?;
    Ok(Handle::new(mailbox, triggers, world, K::HAS_THREAD))
}

/// The [`Job`] that [`launch`] gives to a ticker.
pub struct Scheduler<S: Scene<T, W>, T, W, B> {
    /// Taken when playback is over.
    performer: Option<Performer<S, T, W>>,
    backend: B,
    format: Format,
    setup: Setup<T, W>,
    mailbox: Arc<Mailbox<S::State, S::Residual, S::Output>>,
    phase: Phase,
    map: ClockMap,
    lateness: Lateness,
    latency: Latency,
    /// When the clock was first seen to run.
    started: Option<Instant>,
    /// Since when it has been seen to run without stopping.
    resumed: Option<Instant>,
    /// Whether the scene's frames last took about as long to run as they cover.
    is_heavy: bool,
    /// When the next regular frame is to be run, by the system clock and by the audio clock.
    wake: Option<(Instant, f64)>,
    /// For each batch whose slack has not come back, the headroom that it really had.
    margins: VecDeque<Option<f64>>,
    stats: Stats,
    world_writes: Option<u64>,
    feedback: Feedback,
    events: Vec<(Stamp, T)>,
    /// How many of the instructions that wait to be submitted come from tidying, before any frame's.
    chores: usize,
    frames: Vec<Ran<S::Residual>>,
    batch: Vec<Instruction>,
}

enum Phase {
    Playing,
    /// The scene has ended, and what was sent for it is still being played.
    Draining,
    Closing(Option<Error>),
}

impl<S: Scene<T, W>, T, W: Clone + Default, B: Backend> Job for Scheduler<S, T, W, B> {
    fn set_waker(&mut self, waker: Waker) {
        self.setup.triggers.set_waker(waker.clone());
        self.mailbox.set_waker(waker);
    }

    fn tick(&mut self) -> Option<Duration> {
        let mut performer = self.performer.take()?;
        let (pause, stop) = self.mailbox.take_orders();
        if let Some(paused) = pause {
            self.backend.set_paused(paused);
        }
        let clock = self.read_clock();
        self.phase = match std::mem::replace(&mut self.phase, Phase::Playing) {
            Phase::Closing(failure) => Phase::Closing(failure),
            _ if stop => Phase::Closing(None),
            _ if clock.status == Status::Closed => {
                Phase::Closing(Some(Error::new(ErrorKind::Closed, "the output was closed")))
            }
            Phase::Draining if clock.horizon >= performer.cursor() => Phase::Closing(None),
            Phase::Draining => Phase::Draining,
            Phase::Playing => match self.play_guarded(&mut performer, &clock) {
                Ok(()) if performer.is_finished() => Phase::Draining,
                Ok(()) => Phase::Playing,
                Err(error) => Phase::Closing(Some(error)),
            },
        };
        let is_over = matches!(self.phase, Phase::Closing(_)) && self.backend.close();
        self.hear_feedback(&mut performer);
        if let (true, Phase::Closing(failure)) = (is_over, &mut self.phase) {
            let failure = failure.take();
            let output = performer.output.take();
            self.mailbox.finish(Conclusion { failure, output, state: performer.into_state() });
            return None;
        }
        self.performer = Some(performer);
        let until_wake = self.wake.filter(|_| matches!(self.phase, Phase::Playing));
        Some(until_wake.map_or(self.period(), |(wake, _)| {
            wake.saturating_duration_since(self.backend.clock().now)
        }))
    }
}

impl<S: Scene<T, W>, T, W: Clone + Default, B: Backend> Scheduler<S, T, W, B> {
    fn period(&self) -> Duration {
        Duration::from_secs_f64(self.setup.period)
    }

    fn read_clock(&mut self) -> Clock {
        let clock = self.backend.clock();
        let horizon = self.format.seconds(clock.horizon);
        let mut heard = horizon;
        if clock.status == Status::Running {
            self.resumed.get_or_insert(clock.now);
            self.map.observe(&clock);
            heard = self.map.audio_time(clock.now);
        } else {
            self.map.reset();
            self.wake = None;
            self.resumed = None;
        }
        self.stats.time =
            self.stats.time.max((heard - self.format.seconds(clock.latency)).min(horizon));
        self.stats.status = clock.status;
        clock
    }

    fn play_guarded(
        &mut self,
        performer: &mut Performer<S, T, W>,
        clock: &Clock,
    ) -> Result<(), Error> {
        catch_unwind(AssertUnwindSafe(|| self.play(performer, clock))).unwrap_or_else(|panic| {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref().copied());
            Err(Error::new(
                ErrorKind::Panic,
                format!("the scene panicked: {}", text.unwrap_or("no message")),
            ))
        })
    }

    fn play(&mut self, performer: &mut Performer<S, T, W>, clock: &Clock) -> Result<(), Error> {
        let headroom = self.setup.easing.headroom();
        let headroom = if headroom.is_nan() { 0.0 } else { headroom.clamp(0.0, MOST_HEADROOM) };
        performer.env.headroom = headroom;
        performer.env.system_time = clock.now;
        self.stats.headroom = headroom;
        performer.horizon = Some(clock.horizon);
        let deadline = performer.cursor();
        let closed = self.setup.triggers.closed();
        let is_running = clock.status == Status::Running;
        if is_running {
            self.started.get_or_insert(clock.now);
            self.tidy(performer, clock);
            if clock.horizon > deadline + self.format.frames(STALE) {
                performer.stall_until(clock.horizon);
            }
        }
        self.deliver_triggers(performer, clock, closed.is_some())?;
        self.setup.world.refresh(&mut performer.env.world, &mut self.world_writes);

        let planned = self.wake;
        if !is_running {
            self.run_until(performer, clock.horizon + self.format.frames(headroom.max(LEAD_IN)))?;
        } else if planned.is_none_or(|(wake, _)| clock.now + self.period() / 4 >= wake) {
            self.run_ahead(performer, clock, headroom)?;
        }
        let has_deadline = is_running && performer.cursor() > deadline;
        if has_deadline {
            self.margins.push_back(planned.map(|(_, wake)| self.format.seconds(deadline) - wake));
        }
        self.submit(performer, has_deadline.then_some(deadline))?;
        closed.map_or(Ok(()), Err)
    }

    /// Frees what the clock has left behind, even if a miss had moved it. This is timed as live input
    /// is, and not at the cursor, so that live input never has to wait for it.
    fn tidy(&mut self, performer: &mut Performer<S, T, W>, clock: &Clock) {
        let at = self
            .format
            .frames(self.map.audio_time(clock.now) + self.setup.latency)
            .max(clock.horizon);
        let settled = clock.horizon.saturating_sub(self.format.frames(STALE));
        performer.tidy(at.min(performer.cursor()), settled);
        self.chores = performer.instructions().len();
    }

    fn submit(
        &mut self,
        performer: &mut Performer<S, T, W>,
        deadline: Option<u64>,
    ) -> Result<(), Error> {
        let mut taken = std::mem::take(&mut self.chores);
        if self.frames.is_empty() && taken == 0 {
            return Ok(());
        }
        // The scene may have taken a while, so the clock is read again.
        let horizon = self.backend.clock().horizon;
        let mut emitted = std::mem::take(performer.instructions());
        let chores = Moment { live: true, ..Moment::default() };
        self.lateness.forget_before(horizon);
        self.lateness.place(&chores, horizon, &emitted[..taken], &mut self.batch);
        for ran in &mut self.frames {
            let frame = &emitted[taken..ran.emitted];
            let shift = self.lateness.place(&ran.moment, horizon, frame, &mut self.batch);
            if shift > 0 {
                frame.iter().for_each(|sent| performer.note_late(&sent.op, ran.moment.now + shift));
            }
            taken = std::mem::replace(&mut ran.emitted, self.batch.len());
        }
        emitted.clear();
        *performer.instructions() = emitted;
        self.backend.submit(deadline, &self.batch)
    }
}

impl<S: Scene<T, W>, T, W, B> Drop for Scheduler<S, T, W, B> {
    fn drop(&mut self) {
        self.setup.triggers.close(Error::new(ErrorKind::Closed, "the scene has ended"));
        self.mailbox.hang_up();
    }
}

impl<S: Scene<T, W>, T, W, B> std::fmt::Debug for Scheduler<S, T, W, B> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scheduler").field("stats", &self.stats).finish_non_exhaustive()
    }
}
