//! How a signal claims its nodes and links.

use super::scope::{Scope, combine};
use super::slot::{Birth, Key, SlotId, Target};
use super::state::Diff;
use std::any::Any;
use upbeat_score::instruction::{Op, Setting};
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
        fill(self, slot);
        self.link(slot, 0, to);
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
    pub(crate) fn source(&mut self, kind: Kind, to: Target, fill: impl FnOnce(&mut Self, SlotId)) {
        self.origin(|diff| {
            let slot = diff.node(kind, 0, to, fill);
            diff.start(slot, 0.0);
            slot
        });
    }

    /// Walks something that makes sound by itself, unless only a tail is wanted here. `walk` returns
    /// its last node.
    #[inline]
    pub(crate) fn origin(&mut self, walk: impl FnOnce(&mut Self) -> SlotId) {
        self.varying(0, |diff| {
            if diff.scope.starved {
                return;
            }
            let slot = walk(diff);
            if diff.scope.gate.is_some() && !diff.scope.modulates {
                diff.voicing.sources.push(slot);
            }
        });
    }

    /// Starts a source if it is new, `offset` seconds into its sound.
    #[inline]
    pub(crate) fn start(&mut self, slot: SlotId, offset: f64) {
        if self.is_new(slot) {
            let Birth { at, lead, .. } = self.nodes[slot].birth;
            let node = self.nodes[slot].id;
            self.nodes.outbox.say(at - lead, Op::Start { node, offset });
        }
    }

    /// Claims a node that is to feed `to`, directly or not, without connecting it.
    #[inline]
    pub(crate) fn claim(&mut self, kind: Kind, channels: usize, to: Target) -> SlotId {
        let place = self.scope.next_key();
        let key = to.name.map_or(place, |name| self.scope.name_key(name));
        self.identity.claim_next(&mut self.nodes, key, &kind, channels).unwrap_or_else(|| {
            let slot = self.claim_key(key, kind, channels, to);
            self.identity.comes_next(slot);
            slot
        })
    }

    /// As [`claim`](Self::claim), for a node that is known by a key and not by its place.
    pub(crate) fn claim_key(
        &mut self,
        key: Key,
        kind: Kind,
        channels: usize,
        to: Target,
    ) -> SlotId {
        self.identity.claim(&mut self.nodes, key, &kind, channels).unwrap_or_else(|key| {
            let mut node = Node::new(kind, channels);
            node.label = to.name.map(Into::into);
            self.create(key, node, self.birth(to.slot), to.slot)
        })
    }

    /// Claims the one node that stands for an analyser or a recorder, wherever that is used.
    pub(crate) fn claim_monitor(&mut self, kind: &Kind, channels: usize, beside: SlotId) -> SlotId {
        self.identity.claim_monitor(&mut self.nodes, kind).unwrap_or_else(|| {
            let at = self.nodes[beside].birth.at.max(self.scope.now);
            let birth = Birth { at, origin: at, lead: 0 };
            let node = Node::new(kind.clone(), channels);
            let slot = self.create(0, node, birth, SlotId::SPEAKER);
            self.identity.add_monitor(slot);
            slot
        })
    }

    /// Gives up an older node that has just been claimed, and makes one of `kind` in its place.
    pub(crate) fn replace(&mut self, old: SlotId, kind: Kind, to: Target) -> SlotId {
        self.identity.give_up(&mut self.nodes[old]);
        let mut node = Node::new(kind, self.nodes[old].node.channels);
        node.label = self.nodes[old].node.label.clone();
        self.create(self.nodes[old].key, node, self.birth(to.slot), to.slot)
    }

    /// As [`replace`](Self::replace), with a node that goes on with the old one's plans.
    pub(crate) fn take_over(&mut self, old: SlotId, to: Target) -> SlotId {
        let new = self.replace(old, self.nodes[old].node.kind.clone(), to);
        self.nodes[new].birth.origin = self.nodes[old].birth.origin;
        self.nodes[new].unset_params = self.nodes[old].unset_params;
        self.nodes[new].takes_over = true;
        self.params.hand_on(old, new);
        new
    }

    /// Whether a miss has left a node behind, and it is now time to make up for that.
    #[inline]
    pub(crate) fn catches_up(&mut self, slot: SlotId) -> bool {
        let moment = &self.nodes.walk.moment;
        let is_on_time = !moment.live && moment.meant == moment.now;
        is_on_time && std::mem::take(&mut self.nodes[slot].is_behind)
    }

    /// Changes a setting of a node, which keeps its state.
    pub(crate) fn adjust(&mut self, slot: SlotId, setting: Setting) {
        let at = self.earliest(slot);
        self.nodes.adjust(slot, at, setting);
    }

    /// Claims the link from an output of `from` to `to`.
    #[inline]
    pub(crate) fn link(&mut self, from: SlotId, output: u8, to: Target) {
        if to.tail > 0.0 {
            self.voicing.ending.tail = self.voicing.ending.tail.max(to.tail);
        }
        if !self.links.claim(&mut self.nodes, &self.scope, from, output, to) {
            self.link_again(from, output, to);
        }
    }

    /// An edge cannot be doubled, so a signal that is mixed with itself goes round by a gain.
    #[cold]
    fn link_again(&mut self, from: SlotId, output: u8, to: Target) {
        let key = combine(self.nodes[from].key, self.nodes[to.slot].key);
        let channels = self.nodes[from].node.output_channels();
        let detour = self.claim_key(key, Kind::Gain, channels, to.unnamed());
        self.link(from, output, detour.input());
        self.link(detour, 0, to);
    }

    /// When a node that is made now to feed another comes to be.
    pub(crate) fn birth(&self, feeds: SlotId) -> Birth {
        let at = self.scope.now.max(self.nodes[feeds].birth.at);
        let origin = if self.scope.meant < self.scope.now { self.scope.meant } else { at };
        Birth { at, origin, lead: self.scope.lead }
    }

    #[cold]
    fn create(&mut self, key: Key, node: Node, birth: Birth, feeds: SlotId) -> SlotId {
        let slot = self.nodes.create(key, node, birth, feeds);
        self.identity.add(key, slot);
        self.links.add_node(slot);
        self.params.add_node(&self.nodes, slot);
        slot
    }

    /// Whether this frame made the node.
    #[inline]
    pub(crate) fn is_new(&self, slot: SlotId) -> bool {
        self.nodes.is_new(slot)
    }

    /// The soonest that a change to the node can land.
    #[inline]
    pub(crate) fn earliest(&self, slot: SlotId) -> u64 {
        self.nodes.earliest(slot, self.scope.now)
    }

    /// The frame that a change to the node is meant for.
    #[inline]
    pub(crate) fn meant(&self, slot: SlotId) -> u64 {
        match self.scope.meant < self.scope.now {
            true => self.scope.meant.max(self.nodes[slot].birth.origin),
            false => self.earliest(slot),
        }
    }

    /// The node as messages name it.
    pub(crate) fn describe(&self, slot: SlotId) -> String {
        self.nodes[slot].describe()
    }

    /// Walks a part whose shape can vary. It is the same part for as long as `variant` is the same.
    #[inline]
    pub(crate) fn varying(&mut self, variant: u64, walk: impl FnOnce(&mut Self)) {
        let key = self.scope.next_key();
        self.rooted(combine(key, variant), walk);
    }

    /// Walks a part that is known by its name and type, wherever it stands.
    pub(crate) fn named(&mut self, name: &str, shape: Key, walk: impl FnOnce(&mut Self)) {
        self.rooted(combine(self.scope.name_key(name), shape), walk);
    }

    /// Walks the nodes that an effect adds after its input. If the effect is named, they are known by
    /// that and their own `shape`, so that they keep running whatever comes to feed them.
    #[inline]
    pub(crate) fn effect(&mut self, to: Target, shape: Key, walk: impl FnOnce(&mut Self)) {
        match to.name {
            Some(name) => self.named(name, combine(shape, 0), walk),
            None => walk(self),
        }
    }

    #[inline]
    fn rooted(&mut self, key: Key, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.scope.next, key);
        walk(self);
        self.scope.next = outer;
    }

    /// Walks a part that has a scope of its own.
    pub(super) fn within<T>(&mut self, scope: Scope, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = walk(self);
        self.scope = outer;
        result
    }

    /// Claims state that is kept beside a node for as long as each frame claims it. Returns the key
    /// to [`remember`](Self::remember) it by, and its value.
    pub(crate) fn recall<T: Any + Send + Copy + Default>(&mut self, slot: SlotId) -> (Key, T) {
        self.memories.recall(combine(self.nodes[slot].id.0, 0), self.nodes.walk.stamp)
    }

    pub(crate) fn remember<T: Any>(&mut self, key: Key, value: T) {
        self.memories.remember(key, value);
    }
}
