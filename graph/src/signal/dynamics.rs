use super::Signal;
use crate::diff::{Diff, Target};
use crate::param::Param;
use upbeat_score::node::{Kind, params};

/// Made by [`Signal::compress`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Compressor<S, T = f64, K = f64, R = f64, A = f64, L = f64> {
    input: S,
    threshold: T,
    knee: K,
    ratio: R,
    attack: A,
    release: L,
}

setters! { Compressor [S; input]
    _ threshold: T,
    /// The decibels above the threshold over which the ratio comes in, from 0 to 40. It is 30 unless set.
    knee: K,
    /// The decibels in for each decibel out, from 1 to 20. It is 12 unless set.
    ratio: R,
    /// Seconds to turn down by 10 dB. It is 0.003 unless set.
    attack: A,
    /// Seconds to recover by 10 dB. It is 0.25 unless set.
    release: L,
}

impl<S, T> Compressor<S, T> {
    pub(super) fn new(input: S, threshold: T) -> Self {
        let [knee, ratio, attack, release] =
            [1, 2, 3, 4].map(|index| params::COMPRESSOR[index].default.into());
        Self { input, threshold, knee, ratio, attack, release }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, T: Param, K: Param, R: Param, A: Param, L: Param> Signal
    for Compressor<S, T, K, R, A, L>
{
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let params: [&dyn Param; 5] =
            [&self.threshold, &self.knee, &self.ratio, &self.attack, &self.release];
        diff.process(Kind::Compressor, &self.input, &params, to);
    }
}

/// Made by [`Signal::limit`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Limiter<S, C = f64, R = f64> {
    input: S,
    ceiling: C,
    release: R,
}

setters! { Limiter [S; input]
    _ ceiling: C,
    /// Seconds to recover. It is 0.1 unless set.
    release: R,
}

impl<S, C> Limiter<S, C> {
    pub(super) fn new(input: S, ceiling: C) -> Self {
        Self { input, ceiling, release: params::LIMITER[1].default.into() }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, C: Param, R: Param> Signal for Limiter<S, C, R> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.process(Kind::Limiter, &self.input, &[&self.ceiling, &self.release], to);
    }
}
