//! Finds cycles with no delay. Connections come and go, so a cycle counts only if there is a frame
//! on which all of it is connected.

use super::schedule::{Schedule, Span, SpanId, Way};
use crate::instruction::NodeId;
use rustc_hash::FxHashSet;
use std::iter::successors;

/// Whether a new span may close a cycle, were times ignored.
///
/// It searches from both ends in step and stops when either runs out, so that a new voice costs the
/// same however much else is playing.
pub fn may_close(schedule: &Schedule, span: &Span) -> bool {
    let sender = span.edge.from;
    let receiver = span.edge.to;
    if !span.is_instant || sender == receiver {
        return span.is_instant;
    }
    let Some(onward) = schedule.first(receiver, Way::Out) else { return false };
    let Some(back) = schedule.first(sender, Way::In) else { return false };
    let mut forward = Search::new(Way::Out, onward, sender);
    let mut backward = Search::new(Way::In, back, receiver);
    loop {
        if let Some(found) = forward.step(schedule).or_else(|| backward.step(schedule)) {
            return found;
        }
    }
}

/// Follows spans from this one, narrowing the frames on which all so far are connected.
pub fn closes(schedule: &Schedule, first: &Span) -> bool {
    let cross = |span: &Span, from: u64, until: u64| {
        let from = from.max(span.from);
        let until = until.min(span.until).min(schedule.nodes.get(&span.edge.to)?.destroyed);
        (span.is_instant && from < until).then_some((span.edge.to, from, until))
    };
    let mut seen = FxHashSet::default();
    let mut reached = Vec::from_iter(cross(first, 0, u64::MAX));
    while let Some((node, from, until)) = reached.pop() {
        if node == first.edge.from {
            return true;
        }
        let onward = successors(schedule.first(node, Way::Out), |&id| schedule.next(id, Way::Out));
        let steps = onward.filter_map(|id| cross(schedule.span(id), from, until));
        reached.extend(steps.filter(|&step| seen.insert(step)));
    }
    false
}

/// A depth-first search that looks at one span in each step.
struct Search {
    way: Way,
    goal: NodeId,
    /// The next span of each list that has been begun.
    unvisited: Vec<SpanId>,
    seen: FxHashSet<NodeId>,
}

impl Search {
    fn new(way: Way, first: SpanId, goal: NodeId) -> Self {
        Self { way, goal, unvisited: vec![first], seen: FxHashSet::default() }
    }

    /// Whether the goal can be reached, once that is known.
    fn step(&mut self, schedule: &Schedule) -> Option<bool> {
        let Some(id) = self.unvisited.pop() else { return Some(false) };
        self.unvisited.extend(schedule.next(id, self.way));
        let span = Some(schedule.span(id)).filter(|span| span.is_instant)?;
        let node = match self.way {
            Way::Out => span.edge.to,
            Way::In => span.edge.from,
        };
        if node == self.goal {
            return Some(true);
        }
        self.unvisited.extend(schedule.first(node, self.way).filter(|_| self.seen.insert(node)));
        None
    }
}
