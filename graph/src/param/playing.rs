//! Sends an envelope's moves when its cue comes.

use super::changes::{Change, Motion};
use super::{Changes, Gate};
use crate::diff::{Diff, FADE, Sent, SlotId, Span};
use rustc_hash::FxHasher;
use std::hash::Hasher;
use upbeat_score::instruction::{Move, ParamId};
use upbeat_score::timeline::Shape;

/// Seconds that a retriggered envelope takes to return to its start.
const REWIND: f64 = 0.002;
/// Time constants in a decay: 60 dB.
const DECAY_SPAN: f64 = 6.9;

/// An exponential move cannot reach zero, so a level this low counts as silence.
const FAINT: f32 = 0.01;

/// An envelope's first value, and whether a run must go back to it or may take over where it is.
#[derive(Clone, Copy)]
enum Start {
    Rewind(f64),
    From(f64),
}

/// One parameter, being driven by an envelope.
pub(super) struct Playing<'a> {
    pub diff: &'a mut Diff,
    pub slot: SlotId,
    pub param: ParamId,
    pub range: (f64, f64),
}

impl Playing<'_> {
    /// Runs `opening` when the gate opens and `closing` when it closes. No gate means the voice's.
    pub fn gated(
        &mut self,
        gate: Option<Gate>,
        start: f64,
        opening: &dyn Changes,
        closing: Option<&dyn Changes>,
    ) {
        let (before, now) = (self.sent().span, self.diff.earliest(self.slot));
        let voice = self.diff.scope.gate.filter(|_| gate.is_none());
        let span = voice
            .unwrap_or_else(|| gate.unwrap_or(true.into()).span(before, now, self.diff.format));
        self.sent().span = span;
        self.rest_if_new(start);

        let opened = span.opening_since(before);
        // A new node whose gate has already closed takes up the release where it has got to.
        let is_releasing = closing.is_some()
            && self.diff.is_new(self.slot)
            && span.close.is_some_and(|close| close < now);
        if let Some(at) = opened.filter(|_| !is_releasing) {
            let rewinds =
                closing.is_none() && before.open.is_some() && last_value(opening, start) != start;
            self.run(at, opening, if rewinds { Start::Rewind(start) } else { Start::From(start) });
        }
        let closed =
            span.close.filter(|&at| opened.is_some() || before.close.is_none_or(|sent| at < sent));
        if let (Some(at), Some(closing)) = (closed, closing) {
            let held = self.diff.format.seconds(at.saturating_sub(span.open.unwrap_or(at)));
            let (at, from) = if is_releasing {
                (at, level_after(opening, start, held))
            } else {
                (at.max(now), start)
            };
            self.run(at, closing, Start::From(from));
        }
        if span == before && self.diff.is_idle(self.slot, self.param) {
            self.follow(span, start, opening, closing);
        }
        // A decay to silence is part of the note, but a sweep must not hold a released voice open.
        let dies_away = self.diff.resting(self.slot, self.param).abs() <= FAINT;
        if voice.is_some() && (closing.is_some() || dies_away) {
            self.diff.ending.envelopes = self.sent().ends.max(self.diff.ending.envelopes);
            self.diff.ending.has_release |= closing.is_some();
        }
    }

    /// Runs `changes` now, if they are not the ones last run.
    pub fn on_change(&mut self, start: f64, changes: &dyn Changes) {
        let program = self.digest(changes);
        if std::mem::replace(&mut self.sent().program, program) != program {
            self.rest_if_new(start);
            self.run(self.diff.earliest(self.slot), changes, Start::From(start));
        }
    }

    fn rest_if_new(&mut self, start: f64) {
        if self.diff.is_new(self.slot) {
            self.diff.glide_to(self.slot, self.param, self.scale(start));
        }
    }

    /// Between runs, the level that the envelope rests at acts as a plain number.
    fn follow(
        &mut self,
        span: Span,
        start: f64,
        opening: &dyn Changes,
        closing: Option<&dyn Changes>,
    ) {
        let level = self.scale(match (span.open, span.close.and(closing)) {
            (None, _) => start,
            (_, closing) => last_value(closing.unwrap_or(opening), start),
        });
        if level as f32 != *self.diff.resting(self.slot, self.param) && !ends_held(opening) {
            self.diff.glide_to(self.slot, self.param, level);
        }
    }

    /// Sends `changes`, timed from `origin`. If that has passed, it joins them where they have got to.
    fn run(&mut self, origin: u64, changes: &dyn Changes, start: Start) {
        let (slot, param, format) = (self.slot, self.param, self.diff.format);
        let (Start::Rewind(mut reached) | Start::From(mut reached)) = start;
        let fault = self.fault(changes).unwrap_or(self.scale(reached));
        if !self.diff.accept(slot, param, fault) {
            return;
        }
        let now = origin.max(self.diff.earliest(slot));
        self.diff.interrupt(slot, param, now);
        // The way back to the start, or to where it should be by now, is taken out of the next move.
        let mut detour = match start {
            // A new node is faded in by its connection.
            _ if now > origin && self.diff.is_new(slot) => 1,
            _ if now > origin => format.frames(FADE),
            Start::Rewind(_) => format.frames(REWIND),
            Start::From(_) => 0,
        };
        let mut ends = now;
        changes.each(&mut |change| {
            let begins = origin + format.frames(change.offset);
            let finishes = (origin + format.frames(change.offset + change.duration)).max(begins);
            let is_cancel = matches!(change.motion, Motion::Cancel);
            if begins < now && finishes <= now || is_cancel && detour > 0 {
                reached = if is_cancel { reached } else { change.value };
                return;
            }
            let mut at = begins.max(now);
            let (whole, from) = (self.first_move(change, finishes - begins), self.scale(reached));
            let shape = Shape::of(&whole, from, format.sample_rate());
            let frames = std::mem::take(&mut detour).min((finishes - now) / 2);
            if frames > 0 {
                at = at.max(now + frames);
                let value = if begins < now { shape.value(at - begins) } else { from };
                self.diff.send(slot, param, now, Move::Linear { value: value as f32, frames });
            }
            let rest = match whole {
                Move::Curve { values, .. } if begins < now => {
                    let place =
                        |index| at - begins + (finishes - at) * index / (values.len() as u64 - 1);
                    let values = (0..values.len() as u64)
                        .map(|index| shape.value(place(index)) as f32)
                        .collect();
                    Move::Curve { values, frames: finishes - at }
                }
                Move::Approach { .. } => whole,
                _ => self.first_move(change, finishes - at),
            };
            self.diff.send(slot, param, at, rest);
            self.finish(change, at, finishes);
            ends = ends.max(finishes);
        });
        if detour > 0 {
            let value = self.scale(reached) as f32;
            *self.diff.resting(slot, param) = value;
            self.diff.send(slot, param, now, Move::Linear { value, frames: detour });
        }
        self.sent().ends = ends.max(1);
    }

    fn first_move(&self, change: &Change, frames: u64) -> Move {
        let value = self.scale(change.value) as f32;
        match &change.motion {
            Motion::Cancel => Move::Cancel,
            Motion::Approach { time_constant } => {
                Move::Approach { value, time_constant: time_constant.max(0.0) }
            }
            _ if frames == 0 => Move::Set(value),
            Motion::Linear => Move::Linear { value, frames },
            Motion::Exponential => Move::Exponential { value, frames },
            Motion::Decay => Move::Approach {
                value,
                time_constant: self.diff.format.seconds(frames) / DECAY_SPAN,
            },
            Motion::Curve(values) if values.len() < 2 => Move::Set(value),
            Motion::Curve(values) => Move::Curve {
                values: values.iter().map(|&v| self.scale(v.into()) as f32).collect(),
                frames,
            },
        }
    }

    /// Notes where a change leaves the parameter, and lands a decay there.
    fn finish(&mut self, change: &Change, at: u64, until: u64) {
        let value = self.scale(change.value) as f32;
        match change.motion {
            Motion::Cancel => return,
            // An approach never arrives, so a straight line covers its last, faint stretch.
            Motion::Decay if until > at => {
                let frames = (until - at).div_ceil(16);
                self.diff.send(
                    self.slot,
                    self.param,
                    until - frames,
                    Move::Linear { value, frames },
                );
            }
            _ => {}
        }
        *self.diff.resting(self.slot, self.param) = value;
    }

    /// A number in `changes` that is not finite.
    fn fault(&self, changes: &dyn Changes) -> Option<f64> {
        let mut fault = None;
        changes.each(&mut |change| {
            let curve = if let Motion::Curve(values) = change.motion { values } else { &[] };
            let values =
                curve.iter().map(|&v| f64::from(v)).chain([change.value]).map(|v| self.scale(v));
            fault = fault.or(values
                .chain([change.offset, change.duration])
                .find(|&v| !(v as f32).is_finite()));
        });
        fault
    }

    fn digest(&self, changes: &dyn Changes) -> u64 {
        let mut hasher = FxHasher::default();
        changes.each(&mut |change| {
            for number in [change.offset, change.duration, self.scale(change.value)] {
                hasher.write_u64(number.to_bits().rotate_left(32));
            }
            std::hash::Hash::hash(&std::mem::discriminant(&change.motion), &mut hasher);
            if let Motion::Curve(values) = &change.motion {
                values.iter().for_each(|value| hasher.write_u32(value.to_bits()));
            }
        });
        hasher.finish() | 1
    }

    fn scale(&self, value: f64) -> f64 {
        self.range.0 + value * (self.range.1 - self.range.0)
    }

    fn sent(&mut self) -> &mut Sent {
        self.diff.sent(self.slot, self.param)
    }
}

/// Where the ramps and decays of an ADSR have got to after `seconds`.
fn level_after(changes: &dyn Changes, start: f64, seconds: f64) -> f64 {
    let mut level = start;
    changes.each(&mut |change| {
        let part = (seconds - change.offset) / change.duration;
        let left = match change.motion {
            _ if seconds >= change.offset + change.duration => 0.0,
            _ if seconds <= change.offset => 1.0,
            Motion::Decay => (-DECAY_SPAN * part).exp(),
            _ => 1.0 - part,
        };
        level = change.value + (level - change.value) * left;
    });
    level
}

fn last_value(changes: &dyn Changes, start: f64) -> f64 {
    let mut last = start;
    changes.each(&mut |change| {
        if !matches!(change.motion, Motion::Cancel) {
            last = change.value;
        }
    });
    last
}

/// Whether it stops wherever a cancel finds it, which is no level that can be followed.
fn ends_held(changes: &dyn Changes) -> bool {
    let mut held = false;
    changes.each(&mut |change| held = matches!(change.motion, Motion::Cancel));
    held
}
