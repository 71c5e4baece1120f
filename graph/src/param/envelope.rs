use super::{Gate, Param};
use crate::diff::{Diff, RunsOn, SlotId};
use crate::plan::{Bounds, Changes, Curve, Motion, Scale, Stage, Written};
use upbeat_score::instruction::ParamId;
use upbeat_score::shared::Table;

/// A parameter's path through time, exact to the sample whatever the frame rate.
///
/// Each move begins where the one before it ends, unless [`wait`](Self::wait) or [`at`](Self::at)
/// says otherwise, and takes over from whatever value the parameter then has.
///
/// It runs each time its [gate](Self::gate) opens. With no gate it runs when its voice starts, and
/// outside a voice when it appears. There, one that is a single move runs again whenever it is given
/// another target. If it ends within 0.01 of zero, a released voice lasts until it has.
///
/// Any of its numbers may change while it runs. A changed level is followed within 5 ms, and a changed
/// time bends what is left from the present value.
///
/// ```
/// # use upbeat_graph::{param::*, signal::*};
/// let kick = sine(envelope(150.0).exponential(45.0, 0.08)).gain(percussion(0.002, 0.3));
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Envelope<M> {
    start: f64,
    changes: M,
    cursor: f64,
    scale: Scale,
    cause: Cause,
}

/// What makes it run.
#[derive(Clone, Copy, Debug)]
enum Cause {
    Voice,
    Change,
    Gate(Gate),
}

fn envelope_of<M>(start: f64, changes: M, cursor: f64) -> Envelope<M> {
    Envelope { start, changes, cursor, scale: Scale::UNIT, cause: Cause::Voice }
}

/// An envelope that rests at `start` until it runs. Chain moves onto it.
pub fn envelope(start: f64) -> Envelope<[Stage; 0]> {
    envelope_of(start, [], 0.0)
}

/// Straight lines through `(seconds, value)` points, in time order.
pub fn breakpoints<const N: usize>(points: [(f64, f64); N]) -> Envelope<[Stage; N]> {
    let mut cursor = 0.0;
    let changes = std::array::from_fn(|index| {
        let (time, value) = points[index];
        let offset = std::mem::replace(&mut cursor, time);
        // The first point is the start, so reaching it is no move: it holds until its time.
        let motion = if index == 0 { Motion::Cancel } else { Motion::Linear };
        Stage { offset, duration: time - offset, value, motion, is_dated: true }
    });
    envelope_of(points.first().map_or(0.0, |point| point.1), changes, cursor)
}

/// Rises to 1 over `attack` seconds and dies away over `decay`, however long the gate is open.
pub fn percussion(attack: f64, decay: f64) -> Envelope<impl Changes + Copy> {
    envelope(0.0).ramp(1.0, attack).decay(0.0, decay)
}

/// A number that takes `seconds` to reach each new value in a straight line, or with 0 steps to it.
pub fn glide(value: f64, seconds: f64) -> Envelope<impl Changes + Copy> {
    Envelope { cause: Cause::Change, ..envelope(value).ramp(value, seconds) }
}

/// As [`glide`], for a frequency: it moves by equal intervals in equal times.
pub fn portamento(hertz: f64, seconds: f64) -> Envelope<impl Changes + Copy> {
    Envelope { cause: Cause::Change, ..envelope(hertz).exponential(hertz, seconds) }
}

impl<M: Changes> Envelope<M> {
    fn then(self, motion: Motion, value: f64, duration: f64) -> Envelope<(M, Stage)> {
        let offset = self.cursor;
        self.with(Stage { offset, duration, value, motion, is_dated: false }, duration)
    }

    fn with<C>(self, change: C, duration: f64) -> Envelope<(M, C)> {
        let Self { start, changes, cursor, scale, cause } = self;
        Envelope { start, changes: (changes, change), cursor: cursor + duration, scale, cause }
    }

    /// Jumps to `value`.
    pub fn step(self, value: f64) -> Envelope<(M, Stage)> {
        self.ramp(value, 0.0)
    }

    /// Goes to `value` in a straight line.
    pub fn ramp(self, value: f64, seconds: f64) -> Envelope<(M, Stage)> {
        self.then(Motion::Linear, value, seconds)
    }

    /// Goes to `value` by a constant ratio, as suits pitch. It is a straight line if an end is zero
    /// or the signs differ.
    pub fn exponential(self, value: f64, seconds: f64) -> Envelope<(M, Stage)> {
        self.then(Motion::Exponential, value, seconds)
    }

    /// Falls towards `value` quickly and then slowly, as suits level, and lands on it exactly.
    pub fn decay(self, value: f64, seconds: f64) -> Envelope<(M, Stage)> {
        self.then(Motion::Decay, value, seconds)
    }

    /// Closes in on `value` for ever, by 63% in each `time_constant`. The next move follows after
    /// seven of them, when 0.1% is left.
    pub fn approach(self, value: f64, time_constant: f64) -> Envelope<(M, Stage)> {
        self.then(Motion::Approach, value, Stage::APPROACH_SPAN * time_constant)
    }

    /// Draws straight lines through evenly spaced `values`.
    pub fn curve(self, values: impl Into<Table>, seconds: f64) -> Envelope<(M, Curve)> {
        let values: Table = values.into();
        let value = values.last().map_or(f64::NAN, |&last| last.into());
        let stage = Stage {
            offset: self.cursor,
            duration: seconds,
            value,
            motion: Motion::Curve,
            is_dated: false,
        };
        self.with(Curve { stage, values }, seconds)
    }

    /// Holds whatever value has been reached, and drops the earlier moves that are timed from here on.
    pub fn cancel(self) -> Envelope<(M, Stage)> {
        self.then(Motion::Cancel, 0.0, 0.0)
    }

    /// Begins the next move `seconds` later.
    pub fn wait(self, seconds: f64) -> Self {
        Self { cursor: self.cursor + seconds, ..self }
    }

    /// Begins the next move `seconds` after the envelope starts, even if that cuts another short.
    pub fn at(self, seconds: f64) -> Self {
        Self { cursor: seconds, ..self }
    }

    /// Scales it so that 0 becomes `low` and 1 becomes `high`.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { scale: Scale { low, high }, ..self }
    }

    /// Scales it so that 1 becomes `level`.
    pub fn peak(self, level: f64) -> Self {
        Self { scale: Scale { high: level, ..self.scale }, ..self }
    }

    /// Runs it each time `gate` opens. One that ends where it starts takes over from the present
    /// value; any other first returns to its start, within 2 ms.
    pub fn gate(self, gate: impl Into<Gate>) -> Self {
        Self { cause: Cause::Gate(gate.into()), ..self }
    }

    fn written(&self) -> Written<'_> {
        Written { start: self.start, scale: self.scale, stages: &self.changes }
    }
}

#[diagnostic::do_not_recommend]
impl<M: Changes> Param for Envelope<M> {
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        let runs_on = match self.cause {
            Cause::Voice => {
                return diff.envelope_of_voice(slot, param, self.written(), RunsOn::Appearance);
            }
            Cause::Change => RunsOn::Glide,
            Cause::Gate(gate) => RunsOn::Gate(gate.wish(diff, slot)),
        };
        diff.envelope(slot, param, self.written(), runs_on);
    }

    fn bounds(&self) -> Option<Bounds> {
        Some(self.written().bounds())
    }
}
