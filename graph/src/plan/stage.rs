//! An envelope as it is written: a list of stages, held in its type.

use super::bounds::Bounds;
use upbeat_score::shared::Table;

/// One timed move of an envelope. Times are seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub(crate) offset: f64,
    pub(crate) duration: f64,
    pub(crate) value: f64,
    pub(crate) motion: Motion,
    /// Whether it was written as the time at which it ends, and not as how long it takes.
    pub(crate) is_dated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motion {
    Linear,
    Exponential,
    /// Closes in for ever. Its duration is [`Stage::APPROACH_SPAN`] time constants.
    Approach,
    /// Falls as a struck string does, but lands exactly on its value at the end.
    Decay,
    /// A decay that is timed from the gate's closing.
    Release,
    Curve,
    Cancel,
}

impl Stage {
    /// Time constants after which an approach gives way to the next stage, with 0.1% left.
    pub(crate) const APPROACH_SPAN: f64 = 7.0;
}

/// A stage that goes through a table's values. It stands apart so that the others can be `Copy`.
#[derive(Clone, Debug)]
pub struct Curve {
    pub(crate) stage: Stage,
    pub(crate) values: Table,
}

/// The moves of an [`Envelope`](crate::param::Envelope). They are held in its type, so that making
/// one allocates nothing. It cannot be implemented outside Upbeat.
pub trait Changes: Send + Sync + 'static {
    #[doc(hidden)]
    fn each(&self, visit: &mut dyn FnMut(&Stage, Option<&Table>));
}

impl<const N: usize> Changes for [Stage; N] {
    fn each(&self, visit: &mut dyn FnMut(&Stage, Option<&Table>)) {
        self.iter().for_each(|stage| visit(stage, None));
    }
}

impl<M: Changes> Changes for (M, Stage) {
    fn each(&self, visit: &mut dyn FnMut(&Stage, Option<&Table>)) {
        self.0.each(visit);
        visit(&self.1, None);
    }
}

impl<M: Changes> Changes for (M, Curve) {
    fn each(&self, visit: &mut dyn FnMut(&Stage, Option<&Table>)) {
        self.0.each(visit);
        visit(&self.1.stage, Some(&self.1.values));
    }
}

/// What an envelope's 0 and 1 become.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    pub const UNIT: Self = Self { low: 0.0, high: 1.0 };

    pub fn apply(self, level: f64) -> f64 {
        self.low + level * (self.high - self.low)
    }

    /// The level that becomes `value`, unless every level becomes the same.
    pub fn undo(self, value: f64) -> Option<f64> {
        (self.low != self.high).then(|| (value - self.low) / (self.high - self.low))
    }
}

/// An envelope as this frame has it.
#[derive(Clone, Copy)]
pub(crate) struct Written<'a> {
    pub start: f64,
    pub scale: Scale,
    pub stages: &'a dyn Changes,
}

impl Written<'_> {
    pub fn bounds(self) -> Bounds {
        let mut bounds = Bounds::at(self.scale.apply(self.start));
        self.values(|value| bounds = bounds.or(value));
        bounds
    }

    /// Visits each value that it passes through.
    fn values(self, mut visit: impl FnMut(f64)) {
        visit(self.scale.apply(self.start));
        self.stages.each(&mut |stage, curve| {
            if stage.motion != Motion::Cancel {
                visit(self.scale.apply(stage.value));
            }
            for &level in curve.map_or(&[][..], |curve| curve) {
                visit(self.scale.apply(level.into()));
            }
        });
    }

    /// A number in it that is not finite.
    pub fn fault(self) -> Option<f64> {
        let mut fault = None;
        let mut check = |number: f64| {
            if !(number as f32).is_finite() {
                fault.get_or_insert(number);
            }
        };
        self.values(&mut check);
        self.stages.each(&mut |stage, _| {
            check(stage.offset);
            check(stage.duration);
        });
        fault
    }
}
