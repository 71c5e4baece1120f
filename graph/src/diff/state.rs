//! The graph as last sent, and the steps of one update.

use super::healing::Healing;
use super::identity::Identity;
use super::links::Links;
use super::memories::Memories;
use super::moment::{Moment, Walk};
use super::nodes::Nodes;
use super::params::Params;
use super::scope::Scope;
use super::slot::{Slot, SlotId};
use super::voices::Voicing;
use rustc_hash::FxHashSet;
use upbeat_score::instruction::{Instruction, NodeId, Op};
use upbeat_score::{Error, Format};

/// The graph as last sent.
pub struct Diff {
    pub(crate) scope: Scope,
    /// Fan-outs and feedback loops that the walk is inside: a tap's token and its node.
    pub(crate) taps: Vec<(u64, SlotId)>,
    pub(super) nodes: Nodes,
    pub(super) identity: Identity,
    pub(super) memories: Memories,
    pub(super) links: Links,
    pub(super) params: Params,
    pub(super) voicing: Voicing<Self>,
    healing: Healing,
}

impl Diff {
    /// Nothing but the speaker.
    pub fn new(format: Format) -> Self {
        let nodes = Nodes::new(format);
        Self {
            scope: Scope::default(),
            taps: Vec::new(),
            identity: Identity::default(),
            memories: Memories::default(),
            links: Links::new(),
            params: Params::new(&nodes),
            voicing: Voicing::default(),
            healing: Healing::default(),
            nodes,
        }
    }

    /// Moves to the graph that `walk` walks, adding to [`instructions`](Self::instructions).
    ///
    /// An error means a setting that nothing could play. Every later call gives it again.
    pub fn update(&mut self, moment: Moment, walk: &dyn Fn(&mut Self)) -> Result<(), Error> {
        let first = self.nodes.outbox.instructions.len();
        self.nodes.begin_walk(moment);
        self.scope = Scope::of(self.nodes.walk);
        self.healing.heal(&mut self.nodes, &mut self.params);

        walk(self);
        while let Some((play, voices)) = self.voicing.next_deferred(self.nodes.walk.stamp) {
            play(self, voices);
        }

        for state in self.voicing.take_unclaimed(self.nodes.walk.stamp) {
            state.leave(&mut self.nodes, &mut self.params);
        }
        self.retire_unclaimed();
        self.links.add_wanted(&mut self.nodes);
        for (slot, param, frames) in self.links.take_param_fades() {
            self.params.fade_signal(&self.nodes, slot, param, frames);
        }
        self.params.send(&mut self.nodes);
        self.take_back_unheard(first);
        self.nodes.outbox.failure.clone().map_or(Ok(()), Err)
    }

    /// Frees, on frame `at`, the faders and nodes whose work was over by frame `settled`.
    pub fn tidy(&mut self, at: u64, settled: u64) {
        let settled = settled.min(at);
        if self.nodes.next_chore() > settled {
            return;
        }
        let dead = self.nodes.dead_by(settled);
        self.links.tidy(&mut self.nodes, &dead, at, settled);
        for slot in dead {
            self.params.remove_node(&mut self.nodes, slot, at);
            let id = self.nodes[slot].id;
            self.nodes.outbox.say(at, Op::Destroy(id));
            self.nodes.remove(slot);
        }
        self.nodes.reset_chores();
        self.nodes.schedule_chore(self.links.next_chore());
    }

    /// Notes that a miss moved the frame that sent `op` to `landed`, so that it can be made up for.
    pub fn note_late(&mut self, op: &Op, landed: u64) {
        self.healing.note(&self.nodes, op, landed);
    }

    /// What has been emitted. The caller empties it.
    pub fn instructions(&mut self) -> &mut Vec<Instruction> {
        &mut self.nodes.outbox.instructions
    }

    /// What could not be played as written. The caller empties it.
    pub fn warnings(&mut self) -> &mut Vec<Error> {
        &mut self.nodes.outbox.warnings
    }

    /// Whether a fade is under way or a removed node has yet to be destroyed.
    pub fn is_settling(&self) -> bool {
        self.nodes.next_chore() != u64::MAX
    }

    pub(crate) fn fail(&mut self, error: Error) {
        self.nodes.outbox.failure.get_or_insert(error);
    }

    /// Warns about a node, unless that has been done.
    pub(crate) fn warn_once(&mut self, slot: SlotId, message: impl FnOnce() -> String) {
        if !std::mem::replace(&mut self.nodes[slot].has_warned, true) {
            self.nodes.warn(slot, message());
        }
    }

    #[inline]
    pub(crate) fn walk(&self) -> &Walk {
        &self.nodes.walk
    }

    #[inline]
    pub(crate) fn format(&self) -> Format {
        self.nodes.walk.format
    }

    #[inline]
    pub(crate) fn slot(&self, slot: SlotId) -> &Slot {
        &self.nodes[slot]
    }

    fn retire_unclaimed(&mut self) {
        let Walk { stamp, moment, format } = self.nodes.walk;
        self.memories.forget_unclaimed(stamp);
        self.identity.retire_unclaimed(&mut self.nodes);
        let delay_of = |slot| format.frames(self.params.lane(slot, 0).plan.value(moment.now));
        self.links.retire_unclaimed(&mut self.nodes, &delay_of);
    }

    /// Takes back the voices that this walk made and then found would never be heard.
    fn take_back_unheard(&mut self, first: usize) {
        let unheard = self.voicing.take_unheard();
        if unheard.is_empty() {
            return;
        }
        let slots = self.nodes.made_for(&unheard);
        let mut ids: FxHashSet<NodeId> = self.links.forget(&slots).into_iter().collect();
        for slot in slots {
            ids.insert(self.nodes[slot].id);
            self.identity.forget(self.nodes[slot].key, slot);
            self.nodes.remove(slot);
        }
        self.nodes.outbox.take_back(first, |id| ids.contains(&id));
    }
}
