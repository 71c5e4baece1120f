use super::Signal;
use crate::diff::{Diff, Target};
use crate::param::Param;
use crate::plan::Bounds;
use upbeat_score::node::{FilterType, Kind};

/// A biquad filter. Made by [`Signal::lowpass`] and its kin.
#[derive(Clone, Debug)]
#[must_use]
pub struct Filter<S, F = f64, G = f64, Q = f64, D = f64> {
    input: S,
    response: FilterType,
    frequency: F,
    boost: G,
    q: Q,
    detune: D,
}

setters! { Filter [S; input response]
    _ frequency: F,
    /// For a shelf or a peak, the boost in decibels; below zero it cuts.
    boost: G,
    /// For a lowpass or highpass, the resonance in decibels, where -3 is flat. For the others but the
    /// shelves, the sharpness. It is 1 unless set.
    q: Q,
    /// Shifts the frequency by cents.
    detune: D,
}

impl<S, F> Filter<S, F> {
    pub(super) fn new(input: S, response: FilterType, frequency: F) -> Self {
        Self { input, response, frequency, boost: 0.0, q: 1.0, detune: 0.0 }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, F: Param, G: Param, Q: Param, D: Param> Signal for Filter<S, F, G, Q, D> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let params: [&dyn Param; 4] = [&self.frequency, &self.q, &self.boost, &self.detune];
        diff.process(Kind::Filter(self.response), &self.input, &params, to);
    }

    fn extent(filter: &Self) -> Option<Bounds> {
        // A lowpass is how a control signal is smoothed, and that overshoots little.
        S::extent(&filter.input).filter(|_| filter.response == FilterType::Lowpass)
    }
}
