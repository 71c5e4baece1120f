//! What most nodes do when they are walked.

use super::{Channels, Signal};
use crate::diff::{Diff, SlotId, Target};
use crate::param::Param;
use upbeat_score::node::Kind;

impl Diff {
    /// Claims a node that takes `input` at its own channel count, and drives its parameters in order.
    #[inline]
    pub(super) fn process<S: Signal>(
        &mut self,
        kind: Kind,
        input: &S,
        params: &[&dyn Param],
        to: Target,
    ) {
        self.node(kind, S::Channels::COUNT, to, |diff, slot| {
            input.walk(diff, slot.input());
            diff.drive_all(slot, params);
        });
    }

    #[inline]
    pub(super) fn drive_all(&mut self, slot: SlotId, params: &[&dyn Param]) {
        for (index, param) in (0..).zip(params) {
            param.drive(self, slot, index);
        }
    }
}
