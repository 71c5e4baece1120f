//! How long a part that has left the graph rings on, and where its sound comes from.

use super::table::{LinkAt, Links};
use crate::diff::nodes::Nodes;
use crate::diff::slot::SlotId;
use rustc_hash::{FxHashMap, FxHashSet};
use upbeat_score::node::Kind;

/// The nodes that have just left the graph. Tails are found by following their links upstream, so
/// they pass through whatever made those links.
pub(super) struct Departure<'a> {
    /// The links into each one's inputs.
    feeding: FxHashMap<SlotId, Vec<LinkAt>>,
    /// The longest tail that comes into each, where that has been worked out.
    incoming: FxHashMap<SlotId, u64>,
    delay_of: &'a dyn Fn(SlotId) -> u64,
}

impl<'a> Departure<'a> {
    pub fn new(links: &Links, nodes: &Nodes, delay_of: &'a dyn Fn(SlotId) -> u64) -> Self {
        let mut feeding: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let has_just_left = |slot: SlotId| nodes[slot].seen + 1 == nodes.walk.stamp;
        for at in links.find(|_, link| link.is_input() && has_just_left(link.to)) {
            feeding.entry(links[at].to).or_default().push(at);
        }
        Self { feeding, incoming: FxHashMap::default(), delay_of }
    }

    /// Frames for which a link into a node that stays must be left open.
    pub fn tail(&mut self, links: &Links, nodes: &Nodes, at: LinkAt) -> u64 {
        if !links[at].is_input() || !self.rings(nodes, at.0) {
            return 0;
        }
        self.tail_through(links, nodes, at).max(nodes.walk.format.frames(nodes.walk.moment.tail))
    }

    /// The links by which new sound comes to a departing link, each with the nearest fade that it or
    /// a link after it was given.
    pub fn sources(
        &self,
        links: &Links,
        nodes: &Nodes,
        exit: LinkAt,
    ) -> Vec<(LinkAt, Option<f32>)> {
        let mut sources = Vec::new();
        let mut pending = vec![(exit.0, links[exit].fade)];
        let mut visited = FxHashSet::from_iter([exit.0]);
        while let Some((slot, fade)) = pending.pop() {
            for &at @ (from, _) in self.feeding.get(&slot).into_iter().flatten() {
                if links[at].closing().is_some() || nodes[from].silent_from.is_some() {
                    continue;
                }
                let fade = links[at].fade.or(fade);
                if !self.rings(nodes, from) {
                    sources.push((at, fade));
                } else if visited.insert(from) {
                    pending.push((from, fade));
                }
            }
        }
        sources
    }

    /// Only a departing processor has a tail: anything else would go on sounding, not ring out.
    fn rings(&self, nodes: &Nodes, id: SlotId) -> bool {
        let slot = &nodes[id];
        let is_source = match slot.node.kind {
            Kind::Custom(_) | Kind::Worklet(_) => !self.feeding.contains_key(&id),
            ref kind => kind.is_source(),
        };
        slot.dies.is_some() && slot.silent_from.is_none() && !is_source
    }

    fn tail_through(&mut self, links: &Links, nodes: &Nodes, at @ (from, _): LinkAt) -> u64 {
        let link = links[at];
        // It left before, and may be ringing out still.
        if let Some(fader) = link.closing().filter(|_| link.seen + 1 < nodes.walk.stamp) {
            return fader.ends.saturating_sub(nodes.walk.moment.now);
        }
        let own = nodes.walk.format.frames(link.tail.into());
        if !self.rings(nodes, from) {
            return own;
        }
        let incoming = self.incoming(links, nodes, from);
        match nodes[from].node.kind {
            Kind::Convolver { .. } | Kind::Described(_) => own + incoming,
            Kind::Delay { .. } if incoming > 0 => own.max(incoming + (self.delay_of)(from)),
            _ => own.max(incoming),
        }
    }

    fn incoming(&mut self, links: &Links, nodes: &Nodes, slot: SlotId) -> u64 {
        if let Some(&known) = self.incoming.get(&slot) {
            return known;
        }
        // A cycle finds this, and adds nothing.
        self.incoming.insert(slot, 0);
        let feeders = self.feeding.get(&slot).cloned().unwrap_or_default();
        let tails = feeders.into_iter().map(|at| self.tail_through(links, nodes, at));
        let longest = tails.max().unwrap_or(0);
        self.incoming.insert(slot, longest);
        longest
    }
}
