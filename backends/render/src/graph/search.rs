//! A depth-first search with no recursion, for the blocks that are rendered in parts.

use super::connection::Connection;
use super::index::Slot;
use super::order::EXPANDED;
use super::state::Graph;
use crate::kernel::Kernel;
use std::ops::Range;
use upbeat_score::instruction::Port;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// To consumers, but never into a delay's input.
    DownstreamToDelays,
    /// To consumers.
    Downstream,
    /// To senders.
    Upstream,
    /// To the senders that are connected on this frame of the block.
    UpstreamOn(u8),
}

/// A search leaves its mark on each node that it enters, so the next can keep to those nodes.
pub struct Search {
    direction: Direction,
    /// The marks of the nodes that it may enter.
    within: Range<u64>,
    /// The mark of a node on the path to the one in hand. One more is that of a finished node.
    on_path: u64,
    pub met_cycle: bool,
}

impl Search {
    /// The marks of the nodes that it has found, and that no later search has.
    pub fn found(&self) -> Range<u64> {
        self.on_path + 1..self.on_path + 2
    }
}

impl Graph {
    /// Begins a search of the nodes with these marks, or of all.
    pub(super) fn new_search(
        &mut self,
        direction: Direction,
        within: Option<Range<u64>>,
    ) -> Search {
        self.searches += 2;
        let on_path = self.searches - 1;
        Search { direction, within: within.unwrap_or(0..on_path), on_path, met_cycle: false }
    }

    /// Appends to `found` what can be reached from a node, each after all that it leads to.
    #[inline(never)]
    pub(super) fn search_from(&mut self, search: &mut Search, first: Slot) {
        let floor = self.stack.len();
        self.stack.push(first);
        while self.stack.len() > floor {
            let Some(entry) = self.stack.pop() else { break };
            let slot = entry & !EXPANDED;
            let node = &mut self.nodes[slot as usize];
            if entry & EXPANDED != 0 {
                node.mark = search.on_path + 1;
                self.found.push(slot);
            } else if search.within.contains(&node.mark) {
                node.mark = search.on_path;
                self.stack.push(slot | EXPANDED);
                self.push_neighbours(slot, search.direction);
            } else {
                search.met_cycle |= node.mark == search.on_path;
            }
        }
    }

    fn push_neighbours(&mut self, slot: Slot, direction: Direction) {
        if let Direction::Downstream | Direction::DownstreamToDelays = direction {
            let mut id = self.nodes[slot as usize].outputs;
            while let Some(&connection) = self.connections.get(id as usize) {
                if self.follows(connection, direction) {
                    self.stack.push(connection.to);
                }
                id = connection.outward.next;
            }
            return;
        }
        for port in self.nodes[slot as usize].ports() {
            let mut id = *self.nodes[slot as usize].head(port);
            while let Some(&connection) = self.connections.get(id as usize) {
                if self.follows(connection, direction) {
                    self.stack.push(connection.from);
                }
                id = connection.inward.next;
            }
        }
    }

    /// A delay on a cycle needs nothing of this block's input, so no search passes that way.
    #[inline(never)]
    pub(super) fn follows(&mut self, connection: Connection, direction: Direction) -> bool {
        let Connection { to, port, opens, closes, .. } = connection;
        let into_delay =
            matches!((&self.nodes[to as usize].kernel, port), (Kernel::Delay(_), Port::Input(_)));
        match direction {
            Direction::DownstreamToDelays => !into_delay,
            Direction::UpstreamOn(frame) if !(opens..closes).contains(&frame) => false,
            _ => !(into_delay && self.is_on_cycle(to)),
        }
    }
}
