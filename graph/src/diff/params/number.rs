//! A parameter that is given a number.

use super::lane::{Edit, Lane};
use crate::plan::Plan;
use upbeat_score::instruction::Move;
use upbeat_score::node::Kind;

/// How live input is taken to bear on values that a sequence has already sent.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::diff) enum Bearing {
    /// It scales them, as it would a pitch or a level.
    Ratio,
    /// It adds to them, unless it mutes them.
    Offset,
    /// It adds to them.
    Sum,
}

impl Bearing {
    pub fn of(kind: &Kind, param: u8) -> Self {
        match (kind, param) {
            (Kind::Gain | Kind::Oscillator(_) | Kind::Filter(_) | Kind::Player { .. }, 0) => {
                Self::Ratio
            }
            (Kind::Constant, _) => Self::Offset,
            _ => Self::Sum,
        }
    }

    /// The straight line that takes `old` to `new`.
    fn map(self, old: f64, new: f64) -> impl Fn(f64) -> f64 {
        let scales = old != 0.0 && (self == Self::Ratio || self == Self::Offset && new == 0.0);
        move |value| if scales { value * (new / old) } else { value + (new - old) }
    }
}

impl Lane {
    /// Takes it to a number by the move that `change` makes for a value.
    pub fn set(&mut self, edit: Edit, value: f32, bearing: Bearing, change: impl Fn(f32) -> Move) {
        let was_number = self.run.take().is_none() && !self.is_unset;
        if std::mem::replace(&mut self.number, value) == value && was_number {
            return;
        }
        self.open(edit);
        if edit.is_new {
            self.plan = Plan::resting(value.into(), edit.walk.format.sample_rate());
        } else if was_number && edit.walk.moment.live && self.plan.last_move() > edit.at {
            self.slip_in(edit.at, value.into(), bearing, change);
        } else {
            self.plan.cut(edit.at);
            self.plan.push(edit.at, &if self.is_unset { Move::Set(value) } else { change(value) });
        }
        self.note_change(edit.at);
    }

    /// Makes a live change on frame `at`, ahead of sequenced ones that have been sent.
    ///
    /// The scene shows only the value after all of those, with the live input and without. What it
    /// would have been in between is inferred from that, and each sequenced change keeps its time.
    pub(super) fn slip_in(
        &mut self,
        at: u64,
        value: f64,
        bearing: Bearing,
        change: impl Fn(f32) -> Move,
    ) {
        let mapped = self.plan.mapped(bearing.map(self.plan.target(u64::MAX), value));
        self.plan.cut(at);
        self.plan.push(at, &change(mapped.target(at) as f32));
        mapped.replay_onto(at, &mut self.plan);
        // Rounding must not leave it off the value that was asked for.
        self.plan.land_on(value);
    }

    /// Takes it to a number by a move of its own, no sooner than the last one.
    pub fn sweep(&mut self, edit: Edit, value: f32, change: &Move) {
        let at = edit.at.max(self.plan.last_move());
        self.open(edit);
        self.number = value;
        self.plan.cut(at);
        self.plan.push(at, change);
        self.note_change(at);
    }

    /// Its number, if it has had no other since its node was made.
    pub fn steady(&self) -> Option<f64> {
        (self.run.is_none() && !self.has_moved).then_some(self.number.into())
    }

    /// Has a number begin at another value on frame `at`, for a few frames.
    pub fn lead_in(&mut self, at: u64, value: f64, frames: u64) {
        self.plan = Plan::resting(value, self.plan.sample_rate());
        self.plan.push(at + frames, &Move::Set(self.number));
        self.note_change(at);
    }

    /// Moves the time at which a gain that rests at 1 goes to 0, and how many frames that takes.
    pub fn plan_fade_out(&mut self, edit: Edit, fade: Option<(u64, u64)>) {
        let mut plan = Plan::resting(1.0, edit.walk.format.sample_rate());
        if let Some((at, frames)) = fade {
            plan.push(at, &Move::Linear { value: 0.0, frames });
        }
        self.follow(edit.at.min(fade.map_or(u64::MAX, |(at, _)| at)), &plan);
    }
}
