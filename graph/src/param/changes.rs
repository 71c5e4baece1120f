//! An envelope's moves, as a list in its type.

use upbeat_score::shared::Table;

/// One timed move. It borrows a curve's values, so that the other moves can be `Copy`.
#[derive(Clone, Copy, Debug)]
pub struct Change<'a> {
    pub(super) offset: f64,
    pub(super) duration: f64,
    pub(super) value: f64,
    pub(super) motion: Motion<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Motion<'a> {
    Linear,
    Exponential,
    Approach {
        time_constant: f64,
    },
    /// Falls as a struck string does, but lands exactly on its value at the end.
    Decay,
    Curve(&'a [f32]),
    Cancel,
}

/// Any move but a curve.
pub type Stage = Change<'static>;

/// A move through a table's values.
#[derive(Clone, Debug)]
pub struct Curve {
    pub(super) offset: f64,
    pub(super) duration: f64,
    pub(super) values: Table,
}

/// The moves of an [`Envelope`](super::Envelope). They are held in its type, so that making one
/// allocates nothing. It cannot be implemented outside Upbeat.
pub trait Changes: Send + Sync + 'static {
    #[doc(hidden)]
    fn each(&self, visit: &mut dyn FnMut(&Change));
}

impl<const N: usize> Changes for [Stage; N] {
    fn each(&self, visit: &mut dyn FnMut(&Change)) {
        self.iter().for_each(visit);
    }
}

impl<M: Changes> Changes for (M, Stage) {
    fn each(&self, visit: &mut dyn FnMut(&Change)) {
        self.0.each(visit);
        visit(&self.1);
    }
}

impl<M: Changes> Changes for (M, Curve) {
    fn each(&self, visit: &mut dyn FnMut(&Change)) {
        let (earlier, Curve { offset, duration, values }) = self;
        let value = values.last().map_or(f64::NAN, |&last| last.into());
        earlier.each(visit);
        visit(&Change {
            offset: *offset,
            duration: *duration,
            value,
            motion: Motion::Curve(values),
        });
    }
}
