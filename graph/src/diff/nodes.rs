//! Claiming and creating nodes.

use super::identity::combine;
use super::slot::Slot;
use super::{Diff, FADE, Key, SlotId, Target};
use upbeat_score::instruction::{Move, Op};
use upbeat_score::node::{Kind, Node};

impl Diff {
    /// Claims a node, lets `fill` give it inputs and parameters, and connects it to `to`.
    #[inline]
    pub(crate) fn node(
        &mut self,
        kind: Kind,
        channels: usize,
        to: Target,
        fill: impl FnOnce(&mut Self, SlotId),
    ) -> SlotId {
        let slot = self.claim(kind, channels, to);
        let beside = std::mem::take(&mut self.tail);
        fill(self, slot);
        self.link(slot, 0, to);
        self.tail = self.tail.max(beside);
        slot
    }

    /// As [`node`](Self::node), for a gain that only sums. A name may hand it one that had a level.
    #[inline]
    pub(crate) fn junction(
        &mut self,
        channels: usize,
        to: Target,
        fill: impl FnOnce(&mut Self, SlotId),
    ) {
        self.node(Kind::Gain, channels, to, |diff, slot| {
            if to.name.is_some() {
                diff.number(slot, 0, 1.0);
            }
            fill(diff, slot);
        });
    }

    /// As [`node`](Self::node), for a source, which starts as soon as it is made.
    #[inline]
    pub(crate) fn source(
        &mut self,
        kind: Kind,
        offset: f64,
        to: Target,
        fill: impl FnOnce(&mut Self, SlotId),
    ) {
        self.varying(0, |diff| {
            if diff.scope.starved {
                return;
            }
            let slot = diff.node(kind, 0, to, fill);
            if diff.is_new(slot) {
                diff.say(diff.slots[slot].born, Op::Start { node: diff.slots[slot].id, offset });
            }
        });
    }

    /// Claims a node that is to feed `to`, directly or not, without connecting it.
    #[inline]
    pub(crate) fn claim(&mut self, kind: Kind, channels: usize, to: Target) -> SlotId {
        let place = self.next_key();
        let key = to.name.map_or(place, |name| self.name_key(name));
        // Nearly always, nodes come in the same order as in the last frame.
        if let Some(&id) = self.order.get(self.claimed)
            && let Some(slot) = self.slots.get_mut(id)
            && (slot.key, slot.seen + 1, slot.node.channels) == (key, self.stamp, channels)
            && serves_as(&slot.node.kind, &kind)
        {
            slot.seen = self.stamp;
            self.claims.kept += 1;
            self.claimed += 1;
            return id;
        }
        self.claim_out_of_order(key, kind, channels, to)
    }

    fn claim_out_of_order(&mut self, key: Key, kind: Kind, channels: usize, to: Target) -> SlotId {
        let id = self.claim_key(key, kind, channels, to);
        self.order.resize(self.order.len().max(self.claimed + 1), id);
        self.order[self.claimed] = id;
        self.claimed += 1;
        id
    }

    pub(super) fn claim_key(
        &mut self,
        mut key: Key,
        kind: Kind,
        channels: usize,
        to: Target,
    ) -> SlotId {
        while let Some(&id) = self.by_key.get(&key) {
            let slot = &mut self.slots[id];
            if slot.seen == self.stamp {
                // A name used twice: its bearers are told apart by their order.
                key = combine(key, 1);
            } else if slot.node.channels == channels && serves_as(&slot.node.kind, &kind) {
                slot.seen = self.stamp;
                self.claims.kept += 1;
                return id;
            } else {
                break;
            }
        }
        let mut node = Node::new(kind, channels);
        node.label = to.name.map(Into::into);
        self.create(key, node, to)
    }

    #[cold]
    fn create(&mut self, key: Key, node: Node, to: Target) -> SlotId {
        let (id, born) = (self.fresh_id(), self.earliest(to.slot));
        let (verdict, created) = (node.check(), (self.stamp, self.instructions.len()));
        self.say(born, Op::Create(id, Box::new(node.clone())));
        let slot =
            self.slots.insert(Slot { seen: self.stamp, created, ..Slot::new(id, key, node, born) });
        self.by_key.insert(key, slot);
        self.claims.new += 1;
        if let Err(error) = verdict {
            self.fail(error.context(self.describe(slot)));
        }
        slot
    }

    /// A key that stands for this one node, for as long as it lives.
    pub(crate) fn key_of(&self, slot: SlotId) -> Key {
        self.slots[slot].id.0
    }

    /// Whether this frame made the node.
    #[inline]
    pub(crate) fn is_new(&self, slot: SlotId) -> bool {
        self.slots[slot].created.0 == self.stamp
    }

    /// The soonest that a change to the node can land.
    pub(crate) fn earliest(&self, slot: SlotId) -> u64 {
        self.scope.now.max(self.slots[slot].born)
    }

    /// Moves the fade of the gain at the end of a voice.
    pub(crate) fn replan_fade_out(
        &mut self,
        slot: SlotId,
        planned: Option<u64>,
        wanted: Option<u64>,
    ) {
        if let Some(planned) = planned {
            self.send(slot, 0, planned.min(wanted.unwrap_or(planned)), Move::Cancel);
        }
        if let Some(at) = wanted {
            self.send(slot, 0, at, Move::Linear { value: 0.0, frames: self.format.frames(FADE) });
        }
    }

    /// Notes that a voice fades itself out from `at`. It must not be walked again.
    pub(crate) fn let_go(&mut self, slot: SlotId, at: u64) {
        self.slots[slot].silent_from = Some(at + self.format.frames(FADE));
    }

    /// The node as messages name it.
    pub(crate) fn describe(&self, slot: SlotId) -> String {
        let Slot { id, node, .. } = &self.slots[slot];
        let kind = match &node.kind {
            Kind::Speaker => return "the listener".into(),
            Kind::Custom(custom) => custom.name,
            kind => kind.name(),
        };
        match &node.label {
            Some(label) => format!("{kind} `{label}`"),
            None => format!("{kind} {}", id.0),
        }
    }
}

/// A delay line that is long enough is kept, and its echoes with it.
#[inline]
fn serves_as(retained: &Kind, wanted: &Kind) -> bool {
    match (retained, wanted) {
        (Kind::Delay { max: has }, Kind::Delay { max: needs }) => has >= needs,
        (Kind::Gain, Kind::Gain) | (Kind::Pan, Kind::Pan) => true,
        (Kind::Filter(has), Kind::Filter(needs)) => has == needs,
        _ => retained == wanted,
    }
}
