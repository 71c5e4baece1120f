//! A parameter that is given an envelope.

use super::lane::{Edit, Lane};
use super::number::Bearing;
use crate::plan::{Plan, Revision, RunningEnvelope, Turn, When, Wish, Written};
use upbeat_score::instruction::Move;

/// Seconds by which a gate's opening can be in the past and still be a new one.
const GRACE: f64 = 0.1;

/// What makes an envelope run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RunsOn {
    Gate(Wish),
    /// Its appearing. If it is a single move, also any change in where that goes.
    Appearance,
    /// As that, and a change of its scale is a change in where it goes.
    Glide,
}

impl Edit<'_> {
    /// How a gate is looked at in these circumstances.
    pub fn when(self) -> When {
        let due_before = self.walk.due_before().max(self.at + 1);
        let grace = self.walk.format.frames(GRACE);
        When { now: self.at, due_before, grace, is_ahead: self.is_ahead() }
    }

    /// Whether it is live input that comes before the node is first heard.
    fn is_ahead(self) -> bool {
        self.walk.moment.live && self.at > self.walk.moment.now
    }
}

impl Lane {
    /// How the envelope differs from the last one, unless it had none.
    pub fn compare(&self, written: Written) -> Option<Revision> {
        self.run.as_ref().map(|run| run.compare(written))
    }

    /// When the envelope ends and on what value, and whether that waits for its gate to close.
    pub fn envelope_end(&self) -> Option<(u64, f64, bool)> {
        self.run.as_ref().map(|run| (run.ends, self.plan.target(u64::MAX), run.has_release()))
    }

    /// Follows an envelope. If that is refused there is no `written`, and the last good one goes on.
    pub fn play(
        &mut self,
        edit: Edit,
        written: Option<(Written, Option<Revision>)>,
        runs_on: RunsOn,
        bearing: Bearing,
    ) {
        let is_first = self.run.is_none();
        let Some(mut run) = self
            .run
            .take()
            .or_else(|| Some(RunningEnvelope::new(written?.0, edit.walk.format).into()))
        else {
            return;
        };
        let revised = written.and_then(|(written, revision)| {
            Some((written, revision.filter(|&revision| revision != Revision::default())?))
        });
        let before = run.gate.span;
        let wish = if let RunsOn::Gate(wish) = runs_on { wish } else { Wish::Held(true) };
        let turn = run.gate.follow(wish, edit.when());
        if is_first || revised.is_some() || turn != Turn::Kept || run.gate.span != before {
            self.open(edit);
            self.number = f32::NAN;
            match turn {
                Turn::Opened => {
                    revised.into_iter().for_each(|(written, _)| run.adopt(written));
                    let rewinds =
                        before.open.is_some() && !run.has_release() && run.ends_elsewhere();
                    self.start(edit, &mut run, is_first, rewinds);
                }
                Turn::Withdrawn(at) => {
                    run.restart(at, Some(self.plan.value_found(at)), false);
                    self.follow(at, &run.plan());
                }
                Turn::Kept if is_first && edit.is_new => self.begin_with(run.plan()),
                Turn::Kept if is_first => self.follow(edit.at, &run.plan()),
                Turn::Kept => {}
            }
            if let Some((written, revision)) = revised.filter(|_| turn != Turn::Opened) {
                self.revise(edit, &mut run, written, revision, runs_on, bearing);
            }
            if turn != Turn::Opened && run.gate.span.close != before.close {
                self.close(edit, &mut run, before.close);
            }
        }
        self.run = Some(run);
    }

    /// Runs it from its gate's opening. If that has passed, it joins where it would have got to.
    fn start(&mut self, edit: Edit, run: &mut RunningEnvelope, is_first: bool, rewinds: bool) {
        let opens = run.gate.span.open.unwrap_or(edit.at);
        let is_unheard = edit.is_new || self.is_unset || edit.is_ahead();
        let takes_over = !is_first || !is_unheard && opens >= edit.at && run.moves_at_once();
        let found = takes_over.then(|| self.found(opens, edit.walk.stamp));
        run.restart(opens, found, rewinds);
        run.revised = opens;
        let plan = run.plan();
        if edit.is_new {
            self.begin_with(plan);
        } else {
            self.follow(if is_first { edit.at } else { opens.max(edit.at) }, &plan);
        }
    }

    /// Gives a new node's parameter a whole plan, its past included.
    fn begin_with(&mut self, plan: Plan) {
        self.plan = plan;
        self.note_change(0);
    }

    fn close(&mut self, edit: Edit, run: &mut RunningEnvelope, before: Option<u64>) {
        let closings = [before, run.gate.span.close].into_iter().flatten();
        let at = closings.min().unwrap_or(0).max(edit.at);
        run.reach_back_to(at, &self.plan);
        self.follow(at, &run.plan());
    }

    fn revise(
        &mut self,
        edit: Edit,
        run: &mut RunningEnvelope,
        written: Written,
        revision: Revision,
        runs_on: RunsOn,
        bearing: Bearing,
    ) {
        // Live input comes before what has been sent, but must not bring that forward with it.
        let at = edit.at.max(run.revised);
        let aims_anew =
            run.is_one_move() && (revision.targets || revision.scale && runs_on == RunsOn::Glide);
        if !matches!(runs_on, RunsOn::Gate(_)) && (revision.stages || aims_anew) {
            run.adopt(written);
            if at > edit.at && !revision.stages {
                self.slip_glide_in(edit, run, bearing);
            }
            run.gate.open(at);
            let is_first = revision.stages || at == edit.at && edit.is_ahead();
            return self.start(Edit { at, ..edit }, run, is_first, false);
        }
        let old = run.scale();
        if at > edit.at && revision.scale && old.low != old.high {
            let rescale = |value| written.scale.apply(old.undo(value).unwrap_or(0.0));
            let rescaled = self.plan.mapped(rescale);
            run.revise(written, revision, at, edit.walk.fade(), &self.plan);
            self.follow(edit.at, &rescaled);
        } else {
            run.revise(written, revision, at, edit.walk.fade(), &self.plan);
        }
        run.revised = at;
        self.follow(at, &run.plan());
    }

    /// As for a number, but each move takes the glide's own time.
    fn slip_glide_in(&mut self, edit: Edit, run: &RunningEnvelope, bearing: Bearing) {
        let Some((value, frames, is_exponential)) = run.first_move() else { return };
        let change = |value| match is_exponential {
            true => Move::Exponential { value, frames },
            false => Move::Linear { value, frames },
        };
        self.slip_in(edit.at, value, bearing, change);
        self.note_change(edit.at);
    }
}
