use super::{Channels, Signal};
use crate::diff::{Diff, Target};
use crate::plan::Bounds;
use upbeat_score::node::Kind;

/// Passes a signal on unchanged. Made by [`Signal::analyse`] and [`Signal::record`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Monitor<S>(pub(super) S, pub(super) Kind);

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Monitor<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let Self(input, kind) = self;
        let channels = S::Channels::COUNT;
        diff.junction(channels, to, |diff, junction| {
            input.walk(diff, junction.input());
            let monitor = diff.claim_monitor(kind, channels, junction);
            if diff.slot(monitor).node.channels < channels && matches!(kind, Kind::Recorder(_)) {
                diff.warn_once(monitor, || {
                    "it began in mono, so stereo is mixed down; put `.stereo()` before `.record`"
                        .into()
                });
            }
            diff.link(junction, 0, monitor.input());
        });
    }

    fn extent(monitor: &Self) -> Option<Bounds> {
        S::extent(&monitor.0)
    }
}
