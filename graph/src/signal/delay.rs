//! Delay lines, which grow to fit their time.

use super::{Channels, Signal};
use crate::diff::{Diff, SlotId, Target};
use crate::param::Param;
use crate::plan::Bounds;
use upbeat_score::instruction::Setting;
use upbeat_score::limits;
use upbeat_score::node::Kind;

/// The most seconds that a line holds beyond its time, for that to grow into.
const MOST_SPARE: f64 = 4.0;

/// Made by [`Signal::delay`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Delay<S, T = f64> {
    pub(super) input: S,
    pub(super) time: T,
    pub(super) max: Option<f64>,
}

impl<S, T> Delay<S, T> {
    /// Fixes the longest time. Without this the line holds at least a second, and grows as its time
    /// does, keeping its echoes.
    pub fn max(self, seconds: f64) -> Self {
        Self { max: Some(seconds), ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, T: Param> Signal for Delay<S, T> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let line = claim_line(diff, &self.time, self.max, S::Channels::COUNT, to);
        self.input.walk(diff, line.input());
        self.time.drive(diff, line, 0);
        diff.link(line, 0, to);
    }

    fn extent(delay: &Self) -> Option<Bounds> {
        S::extent(&delay.input).map(Bounds::or_silent)
    }
}

/// Claims a delay line that is to feed `to`, and makes it long enough for `time`.
pub(crate) fn claim_line(
    diff: &mut Diff,
    time: &dyn Param,
    max: Option<f64>,
    channels: usize,
    to: Target,
) -> SlotId {
    let highest = time.highest();
    let needs = max.unwrap_or_else(|| fitting(highest));
    let line = diff.claim(Kind::Delay { max: needs }, channels, to);
    // It never shrinks, as its time may come back.
    if matches!(diff.slot(line).node.kind, Kind::Delay { max: has } if has < needs || needs.is_nan())
    {
        diff.adjust(line, Setting::Max(needs));
    }
    if let Some(max) = max.filter(|&max| time.bounds().is_some_and(|bounds| bounds.high > max)) {
        diff.warn_once(line, || format!("`time` reaches {highest} s, past its `max` of {max} s"));
    }
    line
}

/// A line holds twice its time, so that when that rises, what it then reads is there. Lengths go in
/// doublings, so that one seldom grows.
fn fitting(seconds: f64) -> f64 {
    match seconds {
        // A time past the limit is left so, to be refused.
        long if long > limits::DELAY_SECONDS && long.is_finite() => long,
        0.5..=limits::DELAY_SECONDS => {
            let wanted = seconds + seconds.min(MOST_SPARE);
            wanted.log2().ceil().exp2().min(limits::DELAY_SECONDS)
        }
        _ => 1.0,
    }
}
