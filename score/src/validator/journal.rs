//! What the latest batch did to the schedule, so that it can be taken back.

use super::schedule::{Ending, NEVER, Schedule, SpanId};
use crate::{instruction::NodeId, node::Node};

/// One change, with what it replaced.
#[derive(Clone, Debug)]
pub enum Entry {
    Created(NodeId),
    Destroyed(NodeId, u64),
    Connected(SpanId),
    Disconnected(SpanId),
    Rewired(NodeId, u64),
    Adjusted { id: NodeId, at: u64, node: Box<Node>, samples: u64 },
}

#[derive(Clone, Debug, Default)]
pub struct Journal(Vec<Entry>);

impl Journal {
    pub fn push(&mut self, entry: Entry) {
        self.0.push(entry);
    }

    /// Makes the changes final. Only then can what they end be forgotten.
    #[inline]
    pub fn commit(&mut self, schedule: &mut Schedule) {
        while let Some(entry) = self.0.pop() {
            match entry {
                Entry::Destroyed(id, at) => schedule.end_at(at, Ending::Node(id)),
                Entry::Disconnected(id) => {
                    schedule.end_at(schedule.span(id).until, Ending::Span(id))
                }
                Entry::Adjusted { at, samples, .. } => {
                    schedule.end_at(at, Ending::Samples(samples))
                }
                Entry::Created(_) | Entry::Connected(_) | Entry::Rewired(..) => {}
            }
        }
    }

    pub fn undo(&mut self, schedule: &mut Schedule) {
        while let Some(entry) = self.0.pop() {
            match entry {
                Entry::Created(id) => {
                    schedule.alive -= 1;
                    schedule.remove_node(id);
                }
                Entry::Destroyed(id, _) => {
                    schedule.alive += 1;
                    schedule.nodes.entry(id).and_modify(|life| life.destroyed = NEVER);
                }
                Entry::Connected(id) => schedule.remove_span(id),
                Entry::Disconnected(id) => {
                    schedule.span_mut(id).until = NEVER;
                    schedule.uncut.insert(schedule.span(id).edge, id);
                }
                Entry::Rewired(id, frame) => {
                    schedule.nodes.entry(id).and_modify(|life| life.rewired = frame);
                }
                Entry::Adjusted { id, node, samples, .. } => {
                    let Some(life) = schedule.nodes.get_mut(&id) else { continue };
                    schedule.samples -= life.samples;
                    life.samples = samples;
                    life.node = *node;
                }
            }
        }
    }
}
