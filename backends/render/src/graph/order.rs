//! The cases that a plain recursive pull cannot order: great depth, and cycles through delays.

use super::fuse::MOST_DEPTH;
use super::index::{ConnectionId, NONE, Slot};
use super::state::Graph;
use crate::kernel::Kernel;
use crate::vector::Row;
use fearless_simd::prelude::*;

/// Marks a stack entry whose neighbours have been pushed above it.
pub const EXPANDED: u32 = 1 << 31;

impl Graph {
    /// Runs a node and all that feeds it, inputs first, caching every output.
    #[inline(never)]
    pub(super) fn cache_upstream<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row]) {
        let floor = self.stack.len();
        self.stack.push(slot);
        while self.stack.len() > floor {
            let Some(entry) = self.stack.pop() else { break };
            if entry & EXPANDED != 0 {
                self.cache(simd, entry & !EXPANDED, scratch, MOST_DEPTH);
            } else if self.nodes[entry as usize].cached != self.now {
                self.nodes[entry as usize].cached = self.now;
                self.stack.push(entry | EXPANDED);
                self.push_senders(entry);
            }
        }
    }

    fn push_senders(&mut self, slot: Slot) {
        let node = &self.nodes[slot as usize];
        let params = node.params.len();
        let inputs = node.inputs;
        let needs_input = match &node.kernel {
            Kernel::Delay(delay) => !delay.is_fed(self.now) && !self.is_on_cycle(slot),
            _ => true,
        };
        for index in 0..params {
            self.push_list(self.nodes[slot as usize].params[index].inputs);
        }
        if needs_input {
            self.push_list(inputs);
        }
    }

    fn push_list(&mut self, mut id: ConnectionId) {
        while let Some(connection) = self.connections.get(id as usize) {
            self.stack.push(connection.from);
            id = connection.inward.next;
        }
    }

    /// Whether a delay's output comes round to its input. The search runs downstream, where a
    /// graph is narrow, and its answer stands until a connection changes.
    #[inline(never)]
    pub(super) fn is_on_cycle(&mut self, slot: Slot) -> bool {
        known_cycle(&self.nodes[slot as usize].kernel, self.version).unwrap_or_else(|| {
            let on_cycle = self.comes_round(slot);
            if let Kernel::Delay(delay) = &mut self.nodes[slot as usize].kernel {
                delay.checked = self.version;
                delay.on_cycle = on_cycle;
            }
            on_cycle
        })
    }

    fn comes_round(&mut self, slot: Slot) -> bool {
        self.searches += 1;
        let floor = self.stack.len();
        let mut id = self.nodes[slot as usize].outputs;
        loop {
            while let Some(connection) = self.connections.get(id as usize) {
                if connection.to == slot {
                    self.stack.truncate(floor);
                    return true;
                }
                let node = &mut self.nodes[connection.to as usize];
                // No way back can lead through a delay that is on no cycle.
                if node.visited != self.searches
                    && known_cycle(&node.kernel, self.version) != Some(false)
                {
                    node.visited = self.searches;
                    self.stack.push(node.outputs);
                }
                id = connection.outward.next;
            }
            if self.stack.len() == floor {
                return false;
            }
            id = self.stack.pop().unwrap_or(NONE);
        }
    }
}

/// Whether a kernel is a delay on a cycle, if that has been found for this version of the graph.
fn known_cycle(kernel: &Kernel, version: u64) -> Option<bool> {
    match kernel {
        Kernel::Delay(delay) if delay.checked == version => Some(delay.on_cycle),
        _ => None,
    }
}
