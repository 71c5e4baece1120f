//! Every link, by the node that it leaves.

use super::link::Link;
use crate::diff::moment::Claims;
use crate::diff::nodes::Nodes;
use crate::diff::slot::{BySlot, SlotId};
use std::ops::{Index, IndexMut};
use upbeat_score::instruction::{NodeId, Op, ParamId, Port};

/// A link, as the slot that it leaves and its index there.
pub(super) type LinkAt = (SlotId, usize);

/// A link that has yet to be made.
pub(super) struct Wanted {
    pub from: SlotId,
    pub link: Link,
    pub abrupt: bool,
}

pub(in crate::diff) struct Links {
    pub(super) from: BySlot<Vec<Link>>,
    pub(super) claims: Claims,
    /// Those that wait for the end of the walk.
    pub(super) wanted: Vec<Wanted>,
    /// When a link from a surviving node was last cut. Live rewiring must not come before it.
    pub(super) last_cut: u64,
    /// The parameters that gained or lost a signal in this walk, and the frames that it takes.
    param_fades: Vec<(SlotId, ParamId, u64)>,
}

impl Links {
    pub fn new() -> Self {
        Self {
            from: BySlot::new(Vec::new()),
            claims: Claims::default(),
            wanted: Vec::new(),
            last_cut: 0,
            param_fades: Vec::new(),
        }
    }

    pub fn add_node(&mut self, slot: SlotId) {
        self.from.insert(slot, Vec::new());
    }

    pub fn take_param_fades(&mut self) -> impl Iterator<Item = (SlotId, ParamId, u64)> {
        self.param_fades.drain(..)
    }

    /// Fades out, from frame `at`, all that a source sends. It must not be walked again.
    pub fn silence(&mut self, nodes: &mut Nodes, source: SlotId, at: u64) {
        let frames = nodes.walk.fade();
        for index in 0..self.from[source].len() {
            let ends = self.fade(nodes, (source, index), false, at, frames);
            nodes[source].silent_from = Some(ends);
        }
    }

    /// Forgets every link of nodes that were never sent. Returns their faders.
    pub fn forget(&mut self, slots: &[SlotId]) -> Vec<NodeId> {
        let gone: rustc_hash::FxHashSet<SlotId> = slots.iter().copied().collect();
        let doomed = self.find(|from, link| gone.contains(&from) || gone.contains(&link.to));
        let removed = doomed.into_iter().rev().map(|(from, index)| self.from[from].remove(index));
        removed.filter_map(|link| Some(link.fader?.id)).collect()
    }

    /// The links that pass `test`, in order.
    pub(super) fn find(&self, test: impl Fn(SlotId, &Link) -> bool) -> Vec<LinkAt> {
        let mut found = Vec::new();
        for (from, links) in self.from.iter() {
            let passing = links.iter().enumerate().filter(|(_, link)| test(from, link));
            found.extend(passing.map(|(index, _)| (from, index)));
        }
        found
    }

    /// Fades a link in or out, from frame `starts` or as soon after as can be. Returns when that ends.
    pub(super) fn fade(
        &mut self,
        nodes: &mut Nodes,
        at: LinkAt,
        opens: bool,
        starts: u64,
        frames: u64,
    ) -> u64 {
        let link = &mut self[at];
        link.since = link.since.max(nodes.walk.moment.now);
        let starts = starts.max(link.since);
        link.fade(&mut nodes.outbox, opens, starts, frames);
        nodes.schedule_chore(starts + frames);
        self.note_fade(self[at], frames);
        starts + frames
    }

    /// Removes a link at once. Later links of its slot move down.
    pub(super) fn cut(&mut self, nodes: &mut Nodes, (from, index): LinkAt, at: u64) {
        let mut link = self.from[from].remove(index);
        let at = at.max(link.since);
        match link.fader {
            Some(_) => link.destroy_fader(&mut nodes.outbox, at),
            None => nodes.outbox.say(at, Op::Disconnect(link.edge)),
        }
        nodes.keep_alive(from, at);
        nodes.keep_alive(link.to, at);
        if nodes[from].dies.is_none() && !nodes.is_unheard(from) {
            self.last_cut = self.last_cut.max(at);
        }
    }

    pub(super) fn note_fade(&mut self, link: Link, frames: u64) {
        if let Port::Param(param) = link.edge.port {
            self.param_fades.push((link.to, param, frames));
        }
    }
}

impl Index<LinkAt> for Links {
    type Output = Link;

    fn index(&self, (from, index): LinkAt) -> &Link {
        &self.from[from][index]
    }
}

impl IndexMut<LinkAt> for Links {
    fn index_mut(&mut self, (from, index): LinkAt) -> &mut Link {
        &mut self.from[from][index]
    }
}
