use super::{Channels, Signal};
use crate::diff::{Diff, Target};
use crate::param::Gate;
use crate::plan::Bounds;

/// A signal that starts afresh each time a gate opens. Made by [`Signal::gated`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Gated<S> {
    pub(super) signal: S,
    pub(super) gate: Gate,
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Gated<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.junction(S::Channels::COUNT, to, |diff, sum| {
            let wish = self.gate.wish(diff, sum);
            diff.play_gated(wish, S::Channels::COUNT, &|diff, to| self.signal.walk(diff, to), sum);
        });
    }

    fn extent(gated: &Self) -> Option<Bounds> {
        S::extent(&gated.signal).map(Bounds::or_silent)
    }
}
