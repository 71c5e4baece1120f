//! Changing parameters.

use super::{Diff, Sent, SlotId};
use upbeat_score::Error;
use upbeat_score::instruction::{Move, Op, ParamId};
use upbeat_score::node::Kind;

impl Diff {
    /// Holds a parameter at a plain number.
    #[inline]
    pub(crate) fn number(&mut self, slot: SlotId, param: ParamId, value: f64) {
        let state = self.slots[slot].param(param);
        if state.value != value as f32 || state.refused || state.sent.ends != 0 {
            state.sent = Sent::default();
            self.glide_to(slot, param, value);
        }
    }

    /// Gives a new node's parameter its starting value, or glides an older one's to `value`.
    pub(crate) fn glide_to(&mut self, slot: SlotId, param: ParamId, value: f64) {
        // A new level has no last good value, and its default would be full scale.
        let is_level = matches!(self.slots[slot].node.kind, Kind::Gain | Kind::Constant);
        let value = match self.accept(slot, param, value) {
            true => value as f32,
            false if is_level && self.is_new(slot) => 0.0,
            false => return,
        };
        let at = self.earliest(slot);
        let (stamp, index) = self.slots[slot].created;
        let state = self.slots[slot].param(param);
        if std::mem::replace(&mut state.value, value) == value && state.last_move <= at {
            return;
        }
        if stamp != self.stamp {
            // Only the speaker is older than the first frame.
            let frames = if self.stamp == 1 { 0 } else { self.glide() };
            self.interrupt(slot, param, at);
            self.send(slot, param, at, Move::Linear { value, frames });
        } else if let Op::Create(_, node) = &mut self.instructions[index].op {
            node.values[usize::from(param)] = value;
        }
    }

    /// Whether `value` is finite as a parameter. If not, warns once until a good one comes.
    pub(crate) fn accept(&mut self, slot: SlotId, param: ParamId, value: f64) -> bool {
        let good = (value as f32).is_finite();
        let warned = std::mem::replace(&mut self.slots[slot].param(param).refused, !good);
        if !good && !warned {
            let name = self.slots[slot].node.kind.params()[usize::from(param)].name;
            let message = format!("`{name}` was given {value:?}, so it keeps its last value");
            self.warnings.push(Error::invalid(message).context(self.describe(slot)));
        }
        good
    }

    /// Drops the moves that were sent for after `at`.
    pub(crate) fn interrupt(&mut self, slot: SlotId, param: ParamId, at: u64) {
        if self.slots[slot].param(param).last_move > at {
            self.send(slot, param, at, Move::Cancel);
        }
    }

    pub(crate) fn send(&mut self, slot: SlotId, param: ParamId, at: u64, change: Move) {
        let state = self.slots[slot].param(param);
        state.last_move = if change == Move::Cancel { at } else { state.last_move.max(at) };
        self.say(at, Op::Move(self.slots[slot].id, param, change));
    }

    /// What the parameter's envelope has been told.
    pub(crate) fn sent(&mut self, slot: SlotId, param: ParamId) -> &mut Sent {
        &mut self.slots[slot].param(param).sent
    }

    /// Where the moves that were sent leave the parameter.
    pub(crate) fn resting(&mut self, slot: SlotId, param: ParamId) -> &mut f32 {
        &mut self.slots[slot].param(param).value
    }

    /// Whether no move is timed after now.
    pub(crate) fn is_idle(&mut self, slot: SlotId, param: ParamId) -> bool {
        let now = self.earliest(slot);
        let state = self.slots[slot].param(param);
        state.last_move.max(state.sent.ends) <= now
    }
}
