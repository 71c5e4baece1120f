//! Removing faders that have finished, and the links of nodes that have gone silent.

use super::table::Links;
use crate::diff::nodes::Nodes;
use crate::diff::slot::SlotId;
use upbeat_score::instruction::Op;

impl Links {
    /// Does, on frame `now`, what was due by frame `settled`. `dead` is in order.
    pub fn tidy(&mut self, nodes: &mut Nodes, dead: &[SlotId], now: u64, settled: u64) {
        let is_dead = |slot: SlotId| dead.binary_search(&slot).is_ok();
        let due = self.find(|from, link| {
            is_dead(from)
                || is_dead(link.to)
                || link.fader.is_some_and(|fader| fader.ends <= settled)
        });
        for at @ (from, _) in due.into_iter().rev() {
            let link = &mut self[at];
            let is_doomed = is_dead(from) || is_dead(link.to);
            match link.fader {
                Some(fader) if fader.opens && !is_doomed => {
                    link.since = link.since.max(now);
                    link.destroy_fader(&mut nodes.outbox, link.since);
                    nodes.outbox.say(link.since, Op::Connect(link.edge));
                }
                // Destroying a node cuts its own links.
                None if is_dead(from) => {}
                _ => self.cut(nodes, at, now),
            }
        }
        dead.iter().for_each(|&slot| self.from[slot].clear());
    }

    /// When a fade next ends.
    pub fn next_chore(&self) -> u64 {
        let links = self.from.iter().flat_map(|(_, links)| links);
        links.filter_map(|link| Some(link.fader?.ends)).min().unwrap_or(u64::MAX)
    }
}
