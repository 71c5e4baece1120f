//! Finds cycles with no delay. Connections come and go, so a cycle counts only if there is a frame
//! on which all of it is connected.

use super::ledger::{Change, Ledger, Span, invalid};
use crate::graph::ConnectionId;
use rustc_hash::{FxHashMap, FxHashSet};
use upbeat_score::Error;
use upbeat_score::instruction::{NodeId, Port};

impl Ledger {
    /// Refuses a cycle that the batch in hand closes.
    pub fn check_cycles(&self) -> Result<(), Error> {
        if !self.has_timeless_cycle() {
            return Ok(());
        }
        match self.new_spans().find(|&span| self.comes_round(span)) {
            Some(Span { edge, .. }) => Err(invalid(format!(
                "connecting {} to {} closes a cycle with no delay in it",
                self.name(edge.from),
                self.name(edge.to)
            ))),
            None => Ok(()),
        }
    }

    fn new_spans(&self) -> impl Iterator<Item = Span> {
        self.journal.iter().filter_map(|change| match change {
            Change::Connected(id) => self.undelayed(*id),
            _ => None,
        })
    }

    /// A connection and the frames in which it passes a signal on at once. Into a delay's input it does not.
    fn undelayed(&self, id: ConnectionId) -> Option<Span> {
        let mut span = self.spans[id as usize];
        let (from, to) = (self.nodes.get(&span.edge.from)?, self.nodes.get(&span.edge.to)?);
        span.until = span.until.min(from.destroyed).min(to.destroyed);
        let delayed = to.is_delay && matches!(span.edge.port, Port::Input(_));
        (!delayed && span.from < span.until).then_some(span)
    }

    fn leaving(&self, id: NodeId) -> impl Iterator<Item = Span> {
        let connections = self.nodes.get(&id).into_iter().flat_map(|entry| &entry.outgoing);
        connections.filter_map(|&connection| self.undelayed(connection))
    }

    /// One depth-first search, over only what is downstream of the new connections.
    fn has_timeless_cycle(&self) -> bool {
        let mut on_path = FxHashMap::default();
        let mut stack: Vec<_> = self.new_spans().map(|span| (span.edge.to, false)).collect();
        while let Some((id, leaving)) = stack.pop() {
            match on_path.get(&id) {
                _ if leaving => _ = on_path.insert(id, false),
                Some(true) => return true,
                Some(false) => {}
                None => {
                    on_path.insert(id, true);
                    stack.push((id, true));
                    stack.extend(self.leaving(id).map(|span| (span.edge.to, false)));
                }
            }
        }
        false
    }

    /// Follows connections from this one, narrowing the frames in which all so far are connected.
    fn comes_round(&self, first: Span) -> bool {
        let mut seen = FxHashSet::default();
        let mut stack = vec![(first.edge.to, first.from, first.until)];
        while let Some((id, from, until)) = stack.pop() {
            if id == first.edge.from {
                return true;
            }
            let onward = self.leaving(id);
            let onward =
                onward.map(|next| (next.edge.to, next.from.max(from), next.until.min(until)));
            stack.extend(onward.filter(|&step| step.1 < step.2 && seen.insert(step)));
        }
        false
    }
}
