//! Fading out what a walk left out.

use super::table::{LinkAt, Links};
use super::tails::Departure;
use crate::diff::nodes::Nodes;
use crate::diff::slot::SlotId;

impl Links {
    /// Starts the exit of every link that the last walk claimed and this one did not. `delay_of`
    /// gives the frames by which a delay holds its input back.
    pub fn retire_unclaimed(&mut self, nodes: &mut Nodes, delay_of: &dyn Fn(SlotId) -> u64) {
        if !self.claims.close() {
            return;
        }
        let stamp = nodes.walk.stamp;
        let now = nodes.walk.moment.now;
        let mut departure = Departure::new(self, nodes, delay_of);
        let mut monitored = Vec::new();
        let mut cuts = Vec::new();
        for at in self.find(|_, link| link.seen + 1 == stamp) {
            let to = &nodes[self[at].to];
            if to.is_monitor() {
                monitored.push(at);
                continue;
            }
            // A link into a departing node stays as it is: the fade downstream hides it. But what
            // live input has come before is never to be heard there.
            let is_cut = match to.dies {
                Some(_) => nodes.is_unheard(at.0) && !nodes.is_unheard(self[at].to),
                None => !self.exit(nodes, at, &mut departure),
            };
            if is_cut {
                cuts.push(at);
            }
        }
        self.keep_feeders_alive(nodes);
        monitored.into_iter().for_each(|at| self.retire_monitored(nodes, at));
        for at in cuts.into_iter().rev() {
            self.note_fade(self[at], 0);
            self.cut(nodes, at, now);
        }
        self.keep_feeders_alive(nodes);
    }

    /// Fades out a link into a node that stays. Returns false if it is to be cut instead.
    fn exit(
        &mut self,
        nodes: &mut Nodes,
        at @ (from, _): LinkAt,
        departure: &mut Departure,
    ) -> bool {
        let link = self[at];
        if nodes.is_unheard(link.to) || nodes.is_unheard(from) {
            return false;
        }
        if let Some(silent) = nodes[from].silent_from {
            nodes.keep_alive(from, silent);
            return true;
        }
        let frames = link.fade_frames(&nodes.walk);
        let mut tail = departure.tail(self, nodes, at);
        if tail == 0 && frames == 0 {
            return false;
        }
        if tail > 0 {
            // The fade that it was given is its sources', and the tail counts from the end of that.
            let mut longest = 0;
            for (source, fade) in departure.sources(self, nodes, at) {
                self[source].fade = fade;
                let frames = self[source].fade_frames(&nodes.walk);
                self.fade(nodes, source, false, 0, frames);
                longest = longest.max(frames);
            }
            tail += longest.saturating_sub(nodes.walk.fade());
        }
        let starts = link.since.max(nodes.walk.moment.now) + tail;
        let silent = self.fade(nodes, at, false, starts, frames);
        nodes.keep_alive(from, silent);
        true
    }

    /// A departing node must outlast what was sent about its links, and anything that it feeds. A
    /// departing monitor outlasts what feeds it.
    fn keep_feeders_alive(&mut self, nodes: &mut Nodes) {
        let inner = self.find(|from, link| nodes[from].dies.or(nodes[link.to].dies).is_some());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &at @ (from, _) in &inner {
                let link = self[at];
                let is_monitor = nodes[link.to].is_monitor();
                let heard_until = match link.closing() {
                    Some(fader) => fader.ends,
                    None if is_monitor => 0,
                    None => nodes[link.to].dies.unwrap_or(0),
                };
                let needed_until = heard_until.max(link.since);
                changed |= nodes.keep_alive(from, needed_until);
                changed |=
                    nodes.keep_alive(link.to, if is_monitor { needed_until } else { link.since });
            }
        }
    }
}
