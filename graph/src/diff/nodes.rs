//! The nodes that the back end has been told of, from their creation to their end.

use super::moment::{Moment, Walk};
use super::outbox::Outbox;
use super::slot::{Birth, BySlot, Key, Slot, SlotId};
use std::ops::{Index, IndexMut};
use upbeat_score::instruction::{Move, NodeId, Op, ParamId, Setting};
use upbeat_score::node::{Kind, Node};
use upbeat_score::{BLOCK, Error, Format};

pub(super) struct Nodes {
    pub walk: Walk,
    pub outbox: Outbox,
    slots: BySlot<Slot>,
    free: Vec<SlotId>,
    /// Those that this walk made, in order, each with the node that it was made to feed.
    made: Vec<(SlotId, SlotId)>,
    /// When a fade next ends or a node is next due to be destroyed.
    next_chore: u64,
}

impl Nodes {
    /// Nothing but the speaker.
    pub fn new(format: Format) -> Self {
        let speaker = Node::new(Kind::Speaker, format.channels());
        Self {
            walk: Walk { format, moment: Moment::default(), stamp: 0 },
            outbox: Outbox::default(),
            slots: BySlot::new(Slot::new(NodeId::SPEAKER, 0, speaker, Birth::default())),
            free: Vec::new(),
            made: Vec::new(),
            next_chore: u64::MAX,
        }
    }

    pub fn begin_walk(&mut self, moment: Moment) {
        self.walk.moment = moment;
        self.walk.stamp += 1;
        self.slots[SlotId::SPEAKER].seen = self.walk.stamp;
        self.made.clear();
    }

    pub fn create(&mut self, key: Key, node: Node, birth: Birth, feeds: SlotId) -> SlotId {
        let stamp = self.walk.stamp;
        let slot = Slot {
            seen: stamp,
            made: stamp,
            create: self.outbox.instructions.len(),
            ..Slot::new(self.outbox.fresh_id(), key, node, birth)
        };
        self.outbox.say(birth.at - birth.lead, Op::Create(slot.id, Box::new(slot.node.clone())));
        let id = self.free.pop().unwrap_or_else(|| self.slots.next_id());
        let verdict = slot.node.check();
        self.slots.insert(id, slot);
        self.made.push((id, feeds));
        if let Err(error) = verdict {
            self.fail(id, error);
        }
        id
    }

    /// Gives a new node's parameter its first value, with `early` added until the node is heard.
    pub fn begin_param(&mut self, id: SlotId, param: ParamId, value: f64, early: f64) {
        let slot = &self.slots[id];
        let first =
            Some((value + early) as f32).filter(|first| first.is_finite()).unwrap_or(value as f32);
        if let Op::Create(_, node) = &mut self.outbox.instructions[slot.create].op {
            node.values[usize::from(param)] = first;
        }
        if first != value as f32 {
            let at = slot.birth.at - slot.birth.lead;
            self.outbox.say(at, Op::Move(slot.id, param, Move::Set(value as f32)));
        }
    }

    /// Changes a setting, no sooner than the last change to one.
    pub fn adjust(&mut self, id: SlotId, at: u64, setting: Setting) {
        let slot = &mut self.slots[id];
        match setting.applied_to(&slot.node) {
            Ok(node) => slot.node = node,
            Err(error) => return self.fail(id, error),
        }
        slot.adjusted = slot.adjusted.max(at);
        self.outbox.say(slot.adjusted, Op::Adjust(slot.id, setting));
    }

    pub fn remove(&mut self, id: SlotId) {
        self.slots.remove(id);
        self.free.push(id);
    }

    pub fn fail(&mut self, id: SlotId, error: Error) {
        self.outbox.failure.get_or_insert(error.context(self.slots[id].describe()));
    }

    pub fn warn(&mut self, id: SlotId, message: String) {
        self.outbox.warnings.push(Error::invalid(message).context(self.slots[id].describe()));
    }

    /// Whether this walk made the node.
    #[inline]
    pub fn is_new(&self, id: SlotId) -> bool {
        self.slots[id].made == self.walk.stamp
    }

    /// Whether the node has been sent, but live input comes before it is first heard.
    pub fn is_unheard(&self, id: SlotId) -> bool {
        self.slots[id].birth.at > self.walk.moment.now && !self.is_new(id)
    }

    /// The soonest that a change to the node can land, from `now` on.
    #[inline]
    pub fn earliest(&self, id: SlotId, now: u64) -> u64 {
        let Birth { at, lead, .. } = self.slots[id].birth;
        // One that runs ahead has been rendered further than the rest.
        now.max(at).max(now - now % BLOCK as u64 + lead)
    }

    /// These new nodes, with all that this walk made to feed them.
    pub fn made_for(&self, ends: &[SlotId]) -> Vec<SlotId> {
        let mut found: rustc_hash::FxHashSet<SlotId> = ends.iter().copied().collect();
        for (id, feeds) in &self.made {
            if found.contains(feeds) {
                found.insert(*id);
            }
        }
        self.made.iter().map(|&(id, _)| id).filter(|id| found.contains(id)).collect()
    }

    /// Puts off a departing node's end. Returns whether that changed anything.
    pub fn keep_alive(&mut self, id: SlotId, until: u64) -> bool {
        let dies = self.slots[id].dies.as_mut().filter(|dies| **dies < until);
        dies.map(|dies| *dies = until).is_some()
    }

    /// The nodes whose work was over by frame `settled`, in order.
    pub fn dead_by(&self, settled: u64) -> Vec<SlotId> {
        let dead = self.iter().filter(|(_, slot)| slot.dies.is_some_and(|dies| dies <= settled));
        dead.map(|(id, _)| id).collect()
    }

    pub fn next_chore(&self) -> u64 {
        self.next_chore
    }

    pub fn schedule_chore(&mut self, at: u64) {
        self.next_chore = self.next_chore.min(at);
    }

    /// Has the chores wait for the next node to die.
    pub fn reset_chores(&mut self) {
        self.next_chore = self.iter().filter_map(|(_, slot)| slot.dies).min().unwrap_or(u64::MAX);
    }

    #[inline]
    pub fn get_mut(&mut self, id: SlotId) -> Option<&mut Slot> {
        self.slots.get_mut(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (SlotId, &Slot)> {
        self.slots.iter()
    }
}

impl Index<SlotId> for Nodes {
    type Output = Slot;

    #[inline]
    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id]
    }
}

impl IndexMut<SlotId> for Nodes {
    #[inline]
    fn index_mut(&mut self, id: SlotId) -> &mut Slot {
        &mut self.slots[id]
    }
}
