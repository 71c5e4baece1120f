//! Links into analysers and recorders.
//!
//! One node stands for each, beside the signal's path, and sums whatever is shown to it. A link into
//! it fades just as that path does further on, so across a branch it hears what the speaker hears.

use super::link::Fader;
use super::table::{LinkAt, Links, Wanted};
use crate::diff::nodes::Nodes;
use crate::diff::slot::SlotId;
use rustc_hash::FxHashSet;
use upbeat_score::instruction::Op;

impl Links {
    pub(super) fn add_monitored(
        &mut self,
        nodes: &mut Nodes,
        Wanted { from, mut link, .. }: Wanted,
    ) {
        let at = (from, self.from[from].len());
        match self.fader_after(nodes, from, true, |slot| nodes.is_new(slot)) {
            Some(Fader { starts, ends, .. }) => {
                link.insert_fader(&mut nodes.outbox, 0.0);
                self.from[from].push(link);
                self.fade(nodes, at, true, starts, ends - starts);
            }
            None => {
                nodes.outbox.say(link.since, Op::Connect(link.edge));
                self.from[from].push(link);
            }
        }
    }

    pub(super) fn retire_monitored(&mut self, nodes: &mut Nodes, at @ (from, _): LinkAt) {
        match self.fader_after(nodes, from, false, |slot| nodes[slot].dies.is_some()) {
            Some(Fader { starts, ends, .. }) => self.fade(nodes, at, false, starts, ends - starts),
            None => self.fade(nodes, at, false, nodes[from].dies.unwrap_or(0), 0),
        };
    }

    /// The last fader to open, or to close, on the way from `from` through nodes that `passes`.
    fn fader_after(
        &self,
        nodes: &Nodes,
        from: SlotId,
        opens: bool,
        passes: impl Fn(SlotId) -> bool,
    ) -> Option<Fader> {
        let mut found: Option<Fader> = None;
        let mut pending = vec![from];
        let mut visited = FxHashSet::from_iter([from]);
        while let Some(slot) = pending.pop() {
            if !passes(slot) {
                continue;
            }
            for link in self.from[slot].iter().filter(|link| !nodes[link.to].is_monitor()) {
                match link.fader.filter(|fader| fader.opens == opens) {
                    Some(fader) if found.is_none_or(|found| found.ends < fader.ends) => {
                        found = Some(fader);
                    }
                    None if visited.insert(link.to) => pending.push(link.to),
                    _ => {}
                }
            }
        }
        found
    }
}
