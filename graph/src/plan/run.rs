//! An envelope as it is being played, and how it takes a change.
//!
//! A changed level is worked into the whole run, so the parameter glides to where it would have been
//! had the level always been so. A changed time bends only what is left, from the present value.

use super::gate::{GateTimes, GateTracker};
use super::layout::{Anchor, Layout, Timed};
use super::segments::Plan;
use super::stage::{Motion, Scale, Stage, Written};
use upbeat_score::Format;

/// How an envelope differs from what was last written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Revision {
    /// It has other stages, and so is another envelope.
    pub stages: bool,
    pub times: bool,
    pub start: bool,
    /// The levels that its stages go to.
    pub targets: bool,
    pub scale: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct RunningEnvelope {
    pub gate: GateTracker,
    /// When its last stage ends.
    pub ends: u64,
    /// The latest frame on which it was opened or revised.
    pub revised: u64,
    stages: Vec<Timed>,
    start: f64,
    scale: Scale,
    anchor: Anchor,
    /// The gate's times when it was last laid out.
    laid_out: GateTimes,
    format: Format,
}

impl RunningEnvelope {
    /// An envelope that has not been opened.
    pub fn new(written: Written, format: Format) -> Self {
        let mut run = Self {
            gate: GateTracker::default(),
            ends: 0,
            revised: 0,
            stages: Vec::new(),
            start: written.start,
            scale: written.scale,
            anchor: Anchor::default(),
            laid_out: GateTimes::default(),
            format,
        };
        run.adopt(written);
        run
    }

    pub fn compare(&self, written: Written) -> Revision {
        let mut revision = Revision {
            start: written.start != self.start,
            scale: written.scale != self.scale,
            ..Revision::default()
        };
        let mut known = self.stages.iter();
        written.stages.each(&mut |stage, curve| match known.next() {
            Some(known) if known.stage.motion == stage.motion => {
                revision.times |= known.stage.offset != stage.offset;
                revision.times |= known.stage.duration != stage.duration;
                revision.targets |=
                    known.stage.value != stage.value || known.curve.as_ref() != curve;
            }
            _ => revision.stages = true,
        });
        revision.stages |= known.next().is_some();
        revision
    }

    pub fn scale(&self) -> Scale {
        self.scale
    }

    /// Whether it waits for its gate to close.
    pub fn has_release(&self) -> bool {
        self.stages.last().is_some_and(|last| last.stage.motion == Motion::Release)
    }

    /// Whether it is one move, which is how a glide is written.
    pub fn is_one_move(&self) -> bool {
        matches!(&self.stages[..], [only] if only.curve.is_none())
    }

    /// Where its first move goes, in how many frames, and whether by a constant ratio.
    pub fn first_move(&self) -> Option<(f64, u64, bool)> {
        let Stage { value, duration, motion, .. } = self.stages.first()?.stage;
        Some((self.scale.apply(value), self.format.frames(duration), motion == Motion::Exponential))
    }

    /// Whether it moves as soon as it is opened.
    pub fn moves_at_once(&self) -> bool {
        let mut moves = self.stages.iter().filter(|timed| timed.stage.motion != Motion::Cancel);
        moves.any(|timed| timed.begins <= 0.0)
    }

    /// Whether it ends away from its start, and so must return there to run again.
    pub fn ends_elsewhere(&self) -> bool {
        let last = self.stages.iter().rfind(|timed| timed.stage.motion != Motion::Cancel);
        last.is_some_and(|last| last.stage.value != self.start)
    }

    /// Takes it as written, times and all.
    pub fn adopt(&mut self, written: Written) {
        self.start = written.start;
        self.scale = written.scale;
        self.stages.clear();
        written.stages.each(&mut |stage, curve| self.stages.push(Timed::new(stage, curve)));
    }

    /// Begins its stages afresh on frame `at`: from the parameter's value there, or else from its start.
    pub fn restart(&mut self, at: u64, found: Option<f64>, rewinds: bool) {
        let level = found.map(|value| self.level_at(at, value));
        for timed in &mut self.stages {
            *timed = Timed::new(&timed.stage, timed.curve.as_ref());
        }
        self.anchor = Anchor { at, level: level.filter(|&level| level != self.start), rewinds };
    }

    /// Has what is left of it go on from the value that `plan` has on frame `at`.
    pub fn go_on_from(&mut self, at: u64, plan: &Plan) {
        let level = self.level_at(at, plan.value_found(at));
        self.anchor = Anchor { at, level: Some(level), rewinds: false };
    }

    /// Its level before scaling, given its value. A scale of nothing hides that, but it is needed
    /// again when the scale opens.
    fn level_at(&self, at: u64, value: f64) -> f64 {
        self.scale.undo(value).unwrap_or_else(|| {
            let unscaled = Layout { scale: Scale::UNIT, span: self.laid_out, ..self.layout() };
            unscaled.plan().0.value_found(at)
        })
    }

    /// As [`go_on_from`](Self::go_on_from), if it is now worked out from a later frame.
    pub fn reach_back_to(&mut self, at: u64, plan: &Plan) {
        if at < self.anchor.at {
            self.go_on_from(at, plan);
        }
    }

    /// Takes a change on frame `at`. A stage that has to end at once takes `glide` frames.
    pub fn revise(
        &mut self,
        written: Written,
        revision: Revision,
        at: u64,
        glide: u64,
        plan: &Plan,
    ) {
        let span = self.gate.span;
        let format = self.format;
        if revision.stages {
            if span.open.is_some() {
                self.go_on_from(at, plan);
            }
            return self.adopt(written);
        }
        let mut revised = Vec::with_capacity(self.stages.len());
        let mut unkept = 0.0;
        let mut is_bent = false;
        written.stages.each(&mut |stage, curve| {
            let known = &self.stages[revised.len()];
            let mut timed = Timed::new(stage, curve);
            if let Some(origin) = known.origin(span).filter(|&origin| origin < at) {
                let now = format.seconds(at - origin);
                unkept = if stage.motion == Motion::Release { 0.0 } else { unkept };
                (timed.begins, timed.ends) =
                    retime(known, stage, now, format.seconds(glide), &mut unkept);
                is_bent |= known.begins < now && timed.ends != known.ends;
            }
            revised.push(timed);
        });
        if is_bent {
            self.go_on_from(at, plan);
        }
        self.stages = revised;
        self.start = written.start;
        self.scale = written.scale;
    }

    pub fn plan(&mut self) -> Plan {
        let (plan, ends) = self.layout().plan();
        self.ends = ends;
        self.laid_out = self.gate.span;
        plan
    }

    fn layout(&self) -> Layout<'_> {
        let Self { start, scale, anchor, format, .. } = *self;
        let anchor = if self.gate.span.open.is_some() { anchor } else { Anchor::default() };
        Layout { stages: &self.stages, start, scale, span: self.gate.span, anchor, format }
    }
}

/// When a stage is played once it has been rewritten `now`. A time that has passed stays, and no
/// other moves into the past. `unkept` carries how much of the change was not kept to the stages
/// that follow on.
fn retime(known: &Timed, stage: &Stage, now: f64, glide: f64, unkept: &mut f64) -> (f64, f64) {
    let moved = stage.offset - known.stage.offset;
    let stretched = stage.duration - known.stage.duration;
    let begins = match known.begins >= now {
        true if stage.is_dated => stage.offset.max(now),
        true if moved != 0.0 => (known.begins + moved - *unkept).max(now),
        _ => known.begins,
    };
    let wanted = match stage.is_dated {
        true if moved + stretched == 0.0 => known.ends,
        true => stage.offset + stage.duration,
        false => known.ends + (begins - known.begins) + stretched,
    };
    let ends = match known.begins >= now {
        true if !stage.is_dated => wanted,
        false if known.ends <= now && stage.motion != Motion::Approach => known.ends,
        _ if wanted == known.ends => wanted,
        _ => wanted.max(now + glide),
    };
    *unkept = moved + stretched - (ends - known.ends);
    (begins, ends)
}
