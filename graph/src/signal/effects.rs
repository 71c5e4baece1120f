//! Nodes with one input and at most one parameter.

use super::{Signal, Stereo};
use crate::diff::{Diff, Target};
use crate::param::Param;
use crate::plan::Bounds;
use upbeat_score::node::{Kind, Oversample};
use upbeat_score::shared::{Sound, Table};

/// Made by [`Signal::gain`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Gain<S, P = f64>(pub(super) S, pub(super) P);

#[diagnostic::do_not_recommend]
impl<S: Signal, P: Param> Signal for Gain<S, P> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.process(Kind::Gain, &self.0, &[&self.1], to);
    }

    fn extent(gain: &Self) -> Option<Bounds> {
        Some(S::extent(&gain.0)?.times(gain.1.bounds()?))
    }
}

/// Made by [`Signal::pan`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Pan<S, P = f64>(pub(super) S, pub(super) P);

#[diagnostic::do_not_recommend]
impl<S: Signal, P: Param> Signal for Pan<S, P> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.process(Kind::Pan, &self.0, &[&self.1], to);
    }
}

/// Made by [`Signal::iir`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Iir<S> {
    pub(super) input: S,
    pub(super) feedforward: Table<f64>,
    pub(super) feedback: Table<f64>,
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Iir<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let kind =
            Kind::Iir { feedforward: self.feedforward.clone(), feedback: self.feedback.clone() };
        diff.process(kind, &self.input, &[], to);
    }
}

/// Made by [`Signal::convolve`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Convolver<S> {
    pub(super) input: S,
    pub(super) response: Sound,
    pub(super) normalize: bool,
}

impl<S> Convolver<S> {
    /// Whether the response is scaled by its power, as it is unless this says otherwise.
    pub fn normalize(self, normalize: bool) -> Self {
        Self { normalize, ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Convolver<S> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.process(
            Kind::Convolver { sound: self.response.clone(), normalize: self.normalize },
            &self.input,
            &[],
            to,
        );
    }
}

/// Made by [`Signal::shape`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Shaper<S> {
    pub(super) input: S,
    pub(super) curve: Table,
    pub(super) oversample: Oversample,
}

impl<S> Shaper<S> {
    /// Shapes at a higher rate, to lessen aliasing.
    pub fn oversample(self, oversample: Oversample) -> Self {
        Self { oversample, ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Shaper<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.process(
            Kind::Shaper { curve: self.curve.clone(), oversample: self.oversample },
            &self.input,
            &[],
            to,
        );
    }
}
