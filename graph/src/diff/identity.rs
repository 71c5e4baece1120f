//! How a node of this frame is known to be a node of the last.

use super::moment::Claims;
use super::nodes::Nodes;
use super::scope::combine;
use super::slot::{Key, Slot, SlotId};
use rustc_hash::FxHashMap;
use upbeat_score::node::Kind;

/// Finds nodes by their keys, and sees which a walk has left out.
#[derive(Default)]
pub(super) struct Identity {
    by_key: FxHashMap<Key, SlotId>,
    /// The slots in the order last claimed, which spares looking most keys up.
    order: Vec<SlotId>,
    /// How far along that this walk has got.
    claimed: usize,
    /// The analysers and recorders, which are known by their handles.
    monitors: Vec<SlotId>,
    claims: Claims,
}

impl Identity {
    /// Claims the node that came next in the last frame, if it is this one. Nearly always it is.
    #[inline]
    pub fn claim_next(
        &mut self,
        nodes: &mut Nodes,
        key: Key,
        kind: &Kind,
        channels: usize,
    ) -> Option<SlotId> {
        let stamp = nodes.walk.stamp;
        let id = *self.order.get(self.claimed)?;
        let slot = nodes.get_mut(id)?;
        if slot.key != key || slot.seen + 1 != stamp || !serves_as(slot, kind, channels) {
            return None;
        }
        slot.seen = stamp;
        self.claims.keep();
        self.claimed += 1;
        Some(id)
    }

    /// Notes the node that came next, when [`claim_next`](Self::claim_next) did not find it.
    pub fn comes_next(&mut self, id: SlotId) {
        self.order.resize(self.order.len().max(self.claimed + 1), id);
        self.order[self.claimed] = id;
        self.claimed += 1;
    }

    /// Claims the node of this key, or else gives the key that a new one should have.
    pub fn claim(
        &mut self,
        nodes: &mut Nodes,
        mut key: Key,
        kind: &Kind,
        channels: usize,
    ) -> Result<SlotId, Key> {
        let stamp = nodes.walk.stamp;
        while let Some(&id) = self.by_key.get(&key) {
            let slot = &mut nodes[id];
            if slot.seen == stamp {
                // A name used twice: its bearers are told apart by their order.
                key = combine(key, 1);
            } else if serves_as(slot, kind, channels) {
                slot.seen = stamp;
                self.claims.keep();
                return Ok(id);
            } else {
                break;
            }
        }
        Err(key)
    }

    /// Claims the node of an analyser or a recorder. Many may share it, and it can be called back
    /// until it is destroyed.
    pub fn claim_monitor(&mut self, nodes: &mut Nodes, kind: &Kind) -> Option<SlotId> {
        let stamp = nodes.walk.stamp;
        self.monitors.retain(|&id| nodes.get_mut(id).is_some_and(|slot| slot.is_monitor()));
        let id = *self.monitors.iter().find(|&&id| nodes[id].node.kind == *kind)?;
        let slot = &mut nodes[id];
        match stamp - std::mem::replace(&mut slot.seen, stamp) {
            0 => {}
            1 => self.claims.keep(),
            _ => self.claims.add(),
        }
        slot.dies = None;
        Some(id)
    }

    pub fn add_monitor(&mut self, id: SlotId) {
        self.monitors.retain(|&other| other != id);
        self.monitors.push(id);
    }

    pub fn add(&mut self, key: Key, id: SlotId) {
        self.by_key.insert(key, id);
        self.claims.add();
    }

    /// Takes back this walk's claim to an older node.
    pub fn give_up(&mut self, slot: &mut Slot) {
        slot.seen -= 1;
        self.claims.give_up();
    }

    pub fn forget(&mut self, key: Key, id: SlotId) {
        if self.by_key.get(&key) == Some(&id) {
            self.by_key.remove(&key);
        }
    }

    /// Ends a walk. The nodes that the last one claimed and this one did not have left the graph.
    pub fn retire_unclaimed(&mut self, nodes: &mut Nodes) {
        self.claimed = 0;
        if !self.claims.close() {
            return;
        }
        let stamp = nodes.walk.stamp;
        let now = nodes.walk.moment.now;
        let left = nodes.iter().filter(|(_, slot)| slot.seen + 1 == stamp);
        for id in left.map(|(id, _)| id).collect::<Vec<_>>() {
            let slot = &mut nodes[id];
            slot.dies = Some(now.max(slot.birth.at).max(slot.adjusted));
            self.forget(slot.key, id);
            nodes.schedule_chore(now);
        }
    }
}

/// A delay's length and a player's loop can be changed in place, so they make no other node.
#[inline]
fn serves_as(slot: &Slot, kind: &Kind, channels: usize) -> bool {
    let is_alike = match (&slot.node.kind, kind) {
        (Kind::Gain, Kind::Gain) | (Kind::Pan, Kind::Pan) => true,
        (Kind::Filter(has), Kind::Filter(needs)) => has == needs,
        (Kind::Delay { .. }, Kind::Delay { .. }) => true,
        (Kind::Player { sound: has, .. }, Kind::Player { sound: needs, .. }) => has == needs,
        (has, needs) => has == needs,
    };
    is_alike && slot.node.channels == channels
}
