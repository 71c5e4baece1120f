//! Nodes with one input and at most one parameter.

use super::{Signal, Stereo};
use crate::diff::{Diff, Target};
use crate::param::Param;
use upbeat_score::limits;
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

/// Made by [`Signal::delay`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Delay<S, T = f64> {
    pub(super) input: S,
    pub(super) time: T,
    pub(super) max: Option<f64>,
}

impl<S, T> Delay<S, T> {
    /// Fixes the longest time. Without this the line holds at least a second, and is replaced by a longer,
    /// empty one when a number or an envelope asks for more.
    pub fn max(self, seconds: f64) -> Self {
        Self { max: Some(seconds), ..self }
    }
}

/// A delay line long enough for `time`. Lengths go in doublings, so that one is seldom replaced.
pub(crate) fn delay_line(time: &dyn Param, max: Option<f64>) -> Kind {
    let fitting = || match time.highest() {
        ..=1.0 => 1.0,
        // A time past the limit is left so, to be refused.
        long if long > limits::DELAY_SECONDS && long.is_finite() => long,
        long if long.is_finite() => long.log2().ceil().exp2().min(limits::DELAY_SECONDS),
        _ => 1.0,
    };
    Kind::Delay { max: max.unwrap_or_else(fitting) }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, T: Param> Signal for Delay<S, T> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.process(delay_line(&self.time, self.max), &self.input, &[&self.time], to);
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

/// Passes a signal on unchanged. Made by [`Signal::analyse`] and [`Signal::record`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Monitor<S>(pub(super) S, pub(super) Kind);

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Monitor<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.process(self.1.clone(), &self.0, &[], to);
    }
}
