//! Claiming links, and making those that are new.

use super::link::Link;
use super::table::{LinkAt, Links, Wanted};
use crate::diff::nodes::Nodes;
use crate::diff::scope::Scope;
use crate::diff::slot::{SlotId, Target};
use rustc_hash::FxHashSet;
use upbeat_score::instruction::{Edge, Op};
use upbeat_score::node::Kind;

impl Links {
    /// Claims the link from an output of `from` to `to`. Returns false if this walk already has.
    #[inline]
    pub fn claim(
        &mut self,
        nodes: &mut Nodes,
        scope: &Scope,
        from: SlotId,
        output: u8,
        to: Target,
    ) -> bool {
        let stamp = nodes.walk.stamp;
        match self.from[from].first_mut() {
            Some(link) if link.seen + 1 == stamp && link.joins(output, to) => {
                link.seen = stamp;
                link.fade = to.fade;
                link.tail = to.tail;
                self.claims.keep();
                true
            }
            _ => self.claim_another(nodes, scope, from, output, to),
        }
    }

    fn claim_another(
        &mut self,
        nodes: &mut Nodes,
        scope: &Scope,
        from: SlotId,
        output: u8,
        to: Target,
    ) -> bool {
        let stamp = nodes.walk.stamp;
        let Some(index) = self.from[from].iter().position(|link| link.joins(output, to)) else {
            let is_this = |wanted: &Wanted| wanted.from == from && wanted.link.joins(output, to);
            let is_doubled = self.wanted.iter().any(is_this);
            if !is_doubled && nodes[from].unset_params == 0 {
                self.want(nodes, scope, from, output, to);
            }
            return !is_doubled;
        };
        let link = &mut self[(from, index)];
        link.fade = to.fade;
        link.tail = to.tail;
        let frames = link.fade_frames(&nodes.walk);
        match stamp - std::mem::replace(&mut link.seen, stamp) {
            0 => return false,
            1 => self.claims.keep(),
            _ => {
                self.claims.add();
                self.fade(nodes, (from, index), true, 0, frames);
            }
        }
        true
    }

    #[cold]
    fn want(&mut self, nodes: &mut Nodes, scope: &Scope, from: SlotId, output: u8, to: Target) {
        self.claims.add();
        let link = Link {
            edge: Edge { from: nodes[from].id, output, to: nodes[to.slot].id, port: to.port },
            to: to.slot,
            channels: nodes[from].node.output_channels(),
            seen: nodes.walk.stamp,
            since: scope.now.max(nodes[from].birth.at).max(nodes[to.slot].birth.at),
            fade: to.fade,
            tail: to.tail,
            fader: None,
        };
        // What has yet to be heard needs no fade.
        let abrupt = scope.abrupt || nodes[to.slot].birth.at > nodes.walk.moment.now;
        let wanted = Wanted { from, link, abrupt };
        // Only a link from an older node can close a cycle with one that is on its way out, and
        // which those are is not known until the walk is over.
        if nodes.is_new(from) && !nodes[to.slot].is_monitor() {
            self.add(nodes, wanted);
        } else {
            self.wanted.push(wanted);
        }
    }

    /// Makes the links that waited for the end of the walk.
    pub fn add_wanted(&mut self, nodes: &mut Nodes) {
        if self.wanted.is_empty() {
            return;
        }
        let (monitored, others): (Vec<_>, _) =
            self.wanted.drain(..).partition(|wanted| nodes[wanted.link.to].is_monitor());
        for mut wanted in others {
            while let Some(stale) = self.stale_link_closing(nodes, &wanted) {
                self.cut(nodes, stale, wanted.link.since);
                wanted.link.since = wanted.link.since.max(self.last_cut);
            }
            if !wanted.abrupt {
                wanted.link.since = wanted.link.since.max(self.last_cut);
            }
            self.add(nodes, wanted);
        }
        monitored.into_iter().for_each(|wanted| self.add_monitored(nodes, wanted));
    }

    /// A departing link on a path that `wanted` would make into a cycle with no delay.
    fn stale_link_closing(&self, nodes: &Nodes, wanted: &Wanted) -> Option<LinkAt> {
        let mut visited = FxHashSet::default();
        let mut paths = vec![(wanted.link, None)];
        while let Some((link, stale)) = paths.pop() {
            let is_delayed =
                link.is_input() && matches!(nodes[link.to].node.kind, Kind::Delay { .. });
            if is_delayed || !visited.insert(link.to) {
                continue;
            }
            if link.to == wanted.from {
                return stale;
            }
            paths.extend(self.from[link.to].iter().enumerate().map(|(index, next)| {
                (*next, stale.or((next.seen != nodes.walk.stamp).then_some((link.to, index))))
            }));
        }
        None
    }

    fn add(&mut self, nodes: &mut Nodes, Wanted { from, mut link, abrupt }: Wanted) {
        // A new node is hidden by the fade after it, unless it holds its input back until later.
        let is_exposed = !nodes.is_new(link.to)
            || matches!(
                nodes[link.to].node.kind,
                Kind::Delay { .. }
                    | Kind::Compressor
                    | Kind::Limiter
                    | Kind::Convolver { .. }
                    | Kind::Described(_)
            );
        let frames = if is_exposed && !abrupt { link.fade_frames(&nodes.walk) } else { 0 };
        let at = (from, self.from[from].len());
        if frames > 0 {
            link.insert_fader(&mut nodes.outbox, 0.0);
            self.from[from].push(link);
            self.fade(nodes, at, true, 0, frames);
            return;
        }
        let lead = |slot| if nodes.is_new(slot) { nodes[slot].birth.lead } else { 0 };
        let lead = lead(from).min(lead(link.to));
        nodes.outbox.say(link.since - lead, Op::Connect(link.edge));
        self.from[from].push(link);
        self.note_fade(link, 0);
    }
}
