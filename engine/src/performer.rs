//! Runs a scene's frames, for the scheduler, the offline renderer and the stepper alike.

use crate::Env;
use crate::scene::{Destination, Scene};
use std::collections::VecDeque;
use upbeat_graph::diff::{Diff, Moment};
use upbeat_graph::present::Present;
use upbeat_score::instruction::{Instruction, Op};
use upbeat_score::{Error, ErrorKind, Format};

/// Seconds between frames, unless another period is asked for.
pub const PERIOD: f64 = 0.005;

/// The least seconds between frames that a scene asks for, so that it cannot ask for one per sample.
const CLOSEST_MARKS: f64 = 0.001;

/// The most frames that a scene can ask for within one stall.
const MOST_STALLED_MARKS: u32 = 1_000;

/// Refuses a period that makes no sense.
pub fn check_period(seconds: f64) -> Result<(), Error> {
    if (0.0005..=10.0).contains(&seconds) {
        return Ok(());
    }
    Err(Error::new(
        ErrorKind::Invalid,
        format!("the frame period is {seconds} s; it must be 0.0005 to 10"),
    ))
}

/// Something that is to happen to a scene at a set time.
#[derive(Debug)]
pub enum Cue<T, W> {
    /// It gets a trigger.
    Trigger(T),
    /// It gets a trigger whose notes are not played, as it came while the clock stood.
    Skipped(T),
    /// Its world changes.
    World(W),
}

/// A frame that has been run.
#[derive(Debug)]
pub struct Ran<R> {
    /// When its changes happen.
    pub moment: Moment,
    /// How many instructions have been emitted, counting this frame's.
    pub emitted: usize,
    /// What the scene left for its caller.
    pub residual: R,
}

/// A scene, its retained graph, and how far it has been run.
pub struct Performer<S: Scene<T, W>, T, W> {
    scene: S,
    destination: Destination,
    /// The start of the next window.
    cursor: u64,
    cues: VecDeque<(u64, Cue<T, W>)>,
    /// Carries the world, the headroom and the system time from frame to frame.
    pub env: Env<T, W>,
    /// The first frame on which live input can still land, if there is a clock.
    pub horizon: Option<u64>,
    /// Frames before this one went by in a stall, and their changes land on it.
    stalled_until: u64,
    /// How many more frames the scene can ask for before that.
    stalled_marks: u32,
    /// Whether the notes of this frame's trigger are skipped.
    skips_notes: bool,
    /// The soonest frame on which a window is next cut for the scene.
    next_mark: u64,
    /// How many frames have been run.
    count: u64,
    has_ended: bool,
    /// What the scene ended with, until it is taken.
    pub output: Option<S::Output>,
}

impl<S: Scene<T, W>, T, W: Default> Performer<S, T, W> {
    /// At time zero, with nothing sent.
    pub fn new(scene: S, format: Format) -> Self {
        let destination =
            Destination { format, diff: Diff::new(format), moment: Moment::default() };
        let env = Env::new(0.0..0.0);
        Self {
            scene,
            destination,
            cursor: 0,
            cues: VecDeque::new(),
            env,
            horizon: None,
            stalled_until: 0,
            stalled_marks: 0,
            skips_notes: false,
            next_mark: 0,
            count: 0,
            has_ended: false,
            output: None,
        }
    }

    /// The start of the next window.
    pub fn cursor(&self) -> u64 {
        self.cursor
    }

    /// The frame up to which time went by in a stall.
    pub fn stalled_until(&self) -> u64 {
        self.stalled_until
    }

    /// Has the frames before `frame` run as they would have, and their outcome land there.
    pub fn stall_until(&mut self, frame: u64) {
        self.stalled_until = self.stalled_until.max(frame);
        self.stalled_marks = MOST_STALLED_MARKS;
    }

    /// Notes that a miss moved the frame that sent `op` to `landed`.
    pub fn note_late(&mut self, op: &Op, landed: u64) {
        self.destination.diff.note_late(op, landed);
    }

    /// Whether the scene has ended and its last nodes have been destroyed.
    pub fn is_finished(&self) -> bool {
        self.has_ended && !self.destination.diff.is_settling()
    }

    /// What has been emitted. The caller empties it.
    pub fn instructions(&mut self) -> &mut Vec<Instruction> {
        self.destination.diff.instructions()
    }

    /// Values that were refused. The caller empties it.
    pub fn warnings(&mut self) -> &mut Vec<Error> {
        self.destination.diff.warnings()
    }

    /// Gives up the scene's state.
    pub fn into_state(self) -> S::State {
        self.scene.into_state()
    }

    /// Adds a cue, after any others on its frame.
    pub fn cue(&mut self, at: u64, cue: Cue<T, W>) {
        let index = self.cues.partition_point(|(other, _)| *other <= at);
        self.cues.insert(index, (at, cue));
    }

    /// Runs the frame at the cursor. Its window ends at `until`, or sooner at the next cue or at a time
    /// that the scene is waiting for, so that a frame starts on that sample.
    pub fn advance(&mut self, until: u64) -> Result<Ran<S::Residual>, Error> {
        while self.env.trigger.is_none()
            && self.cues.front().is_some_and(|(at, _)| *at <= self.cursor)
        {
            self.cues.pop_front().into_iter().for_each(|(_, cue)| self.take(cue));
        }
        let end = self.cues.front().map_or(until, |(at, _)| until.min(*at)).max(self.cursor);
        // A skipped trigger's frame covers no time, so that it takes no sequenced note down with it.
        let end = if self.skips_notes { self.cursor } else { end };
        let (now, end) = self.meet_marks(end);
        self.run_timed(now, end, false)
    }

    /// When the changes of the frame at the cursor land, and where its window ends.
    fn meet_marks(&mut self, end: u64) -> (u64, u64) {
        if end == self.cursor {
            return (end, end);
        }
        let format = self.destination.format;
        let marks = std::mem::take(&mut self.env.marks);
        // A time between two samples may round up, and its notes with it. A trigger keeps its own.
        let met = marks
            .frames(format)
            .find(|(mark, _)| *mark == self.cursor && self.env.trigger.is_none());
        let cuts = self.next_mark.max(self.cursor + 1)..=end;
        let is_stalled = self.cursor < self.stalled_until;
        let may_cut = !is_stalled || self.stalled_marks > 0;
        let cut = marks.frames(format).find(|(mark, _)| may_cut && cuts.contains(mark));
        if let Some((mark, _)) = cut {
            self.next_mark = mark + format.frames(CLOSEST_MARKS);
            self.stalled_marks -= u32::from(is_stalled);
        }
        (met.map_or(self.cursor, |(_, nearest)| nearest), cut.map_or(end, |(mark, _)| mark))
    }

    /// Runs a frame with an empty window, so that all that depends on time is up to date. Whatever
    /// differs in a [live](Self::live) frame after it is then the trigger's doing.
    pub fn catch_up(&mut self) -> Result<Option<Ran<S::Residual>>, Error> {
        let is_current = self.env.window.is_empty() && self.count > 0;
        if is_current {
            Ok(None)
        } else {
            self.run_timed(self.cursor, self.cursor, false).map(Some)
        }
    }

    /// Delivers a trigger whose changes land at `at`, before windows that have been sent.
    pub fn live(&mut self, at: u64, cue: Cue<T, W>) -> Result<Ran<S::Residual>, Error> {
        self.take(cue);
        self.run_timed(at, self.cursor, true)
    }

    /// Frees, on frame `at`, the faders and nodes whose work was over by frame `settled`.
    pub fn tidy(&mut self, at: u64, settled: u64) {
        self.destination.diff.tidy(at, settled);
    }

    fn take(&mut self, cue: Cue<T, W>) {
        self.skips_notes = matches!(cue, Cue::Skipped(_));
        match cue {
            Cue::Trigger(trigger) | Cue::Skipped(trigger) => self.env.trigger = Some(trigger),
            Cue::World(world) => self.env.world = world,
        }
    }

    fn run_timed(
        &mut self,
        now: u64,
        window_end: u64,
        live: bool,
    ) -> Result<Ran<S::Residual>, Error> {
        let [time, now_seconds, end] =
            [self.cursor, now, window_end].map(|frame| self.destination.format.seconds(frame));
        self.env.delta = time - self.env.time;
        self.env.time = time;
        self.env.now = now_seconds;
        self.env.window = time..end;
        self.run(now, window_end, live)
    }

    /// Runs a frame with the environment as it stands.
    pub(crate) fn run(
        &mut self,
        now: u64,
        window_end: u64,
        live: bool,
    ) -> Result<Ran<S::Residual>, Error> {
        let moment = self.moment(now, window_end, live);
        self.destination.moment = moment;
        self.cursor = window_end;
        self.count += 1;
        let mut residual = S::Residual::default();
        if !self.has_ended {
            let format = self.destination.format;
            let present = Present {
                due: format.seconds(window_end.max(moment.meant + 1)),
                settled: format.seconds(moment.settled),
                count: self.count,
                keeps_graph: true,
            };
            self.output = present
                .during(|| self.scene.step(&self.env, &mut residual, &mut self.destination))?;
            self.has_ended = self.output.is_some();
        }
        if self.has_ended {
            self.destination.show(None)?;
        }
        self.env.trigger = None;
        Ok(Ran { moment, emitted: self.instructions().len(), residual })
    }

    fn moment(&mut self, meant: u64, window_end: u64, live: bool) -> Moment {
        let stalled_until = self.stalled_until;
        Moment {
            now: meant.max(stalled_until),
            meant,
            window_end,
            live,
            triggered: self.env.trigger.is_some(),
            settled: meant.min(self.horizon.unwrap_or(meant)),
            stalled_until,
            skips_notes: std::mem::take(&mut self.skips_notes),
            fade: None,
            tail: 0.0,
        }
    }
}
