//! The cases that a plain recursive pull cannot order: great depth, and cycles.

use super::graph::Graph;
use super::node::{NEVER, NONE};
use super::pull::DEEPEST;
use crate::kernel::Kernel;
use crate::message::{LinkId, Slot};
use crate::vector::Row;
use fearless_simd::prelude::*;
use upbeat_score::instruction::Port;

/// Marks a stack entry whose inputs have been pushed above it.
const EXPANDED: u32 = 1 << 31;
/// Each pass settles at least one more reversed link.
const MOST_REHEARSALS: usize = 32;

impl Graph {
    /// Runs a node and all that feeds it, inputs first, keeping every output. Says whether any
    /// rehearsing node's output changed.
    #[inline(never)]
    pub fn keep_upstream<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row]) -> bool {
        let (floor, mut changed) = (self.stack.len(), false);
        self.stack.push(slot);
        while self.stack.len() > floor {
            let Some(entry) = self.stack.pop() else { break };
            if entry & EXPANDED != 0 {
                changed |= self.keep(simd, entry & !EXPANDED, scratch, DEEPEST);
            } else if self.nodes[entry as usize].kept != self.now {
                self.nodes[entry as usize].kept = self.now;
                self.stack.push(entry | EXPANDED);
                self.push_senders(entry);
            }
        }
        changed
    }

    fn push_senders(&mut self, slot: Slot) {
        let node = &self.nodes[slot as usize];
        let (params, inputs) = (node.params.len(), node.inputs);
        let needs_input = match &node.kernel {
            Kernel::Delay(delay) => {
                (node.rehearsing || !delay.is_fed(self.now)) && !self.is_on_cycle(slot)
            }
            _ => true,
        };
        for index in 0..params {
            self.push_list(self.nodes[slot as usize].params[index].inputs);
        }
        if needs_input {
            self.push_list(inputs);
        }
    }

    fn push_list(&mut self, mut id: LinkId) {
        while let Some(link) = self.links.get(id as usize) {
            self.stack.push(link.from);
            id = link.inward.next;
        }
    }

    /// Whether a delay's output comes round to its input. The search runs downstream, where a
    /// graph is narrow, and its answer stands until a link changes.
    #[inline(never)]
    pub fn is_on_cycle(&mut self, slot: Slot) -> bool {
        let version = self.version;
        let known = |kernel: &Kernel| match kernel {
            Kernel::Delay(delay) if delay.checked == version => Some(delay.on_cycle),
            _ => None,
        };
        known(&self.nodes[slot as usize].kernel).unwrap_or_else(|| {
            // No way back can lead through a delay that is on no cycle.
            let on_cycle = self.reaches(slot, slot, |kernel, _| known(kernel) != Some(false));
            if let Kernel::Delay(delay) = &mut self.nodes[slot as usize].kernel {
                (delay.checked, delay.on_cycle) = (version, on_cycle);
            }
            on_cycle
        })
    }

    /// Whether links lead from one node to another, entering only the ports that `passes` allows.
    fn reaches(&mut self, from: Slot, to: Slot, passes: impl Fn(&Kernel, Port) -> bool) -> bool {
        self.searches += 1;
        let floor = self.stack.len();
        let mut id = self.nodes[from as usize].outputs;
        loop {
            while let Some(link) = self.links.get(id as usize) {
                let node = &mut self.nodes[link.to as usize];
                if node.visited != self.searches && passes(&node.kernel, link.port) {
                    if link.to == to {
                        self.stack.truncate(floor);
                        return true;
                    }
                    node.visited = self.searches;
                    self.stack.push(node.outputs);
                }
                id = link.outward.next;
            }
            if self.stack.len() == floor {
                return false;
            }
            id = self.stack.pop().unwrap_or(NONE);
        }
    }

    /// Deals with a block in which the flow reverses: A feeds B until some frame, and B feeds A
    /// from then on. No order of whole blocks serves, so the nodes concerned are rehearsed, each
    /// from the others' last attempt and without keeping state, until their outputs stop changing.
    #[inline(never)]
    pub fn untangle<S: Simd>(&mut self, simd: S, scratch: &mut [Row]) {
        let undelayed =
            |kernel: &Kernel, port| !matches!((kernel, port), (Kernel::Delay(_), Port::Input(_)));
        for index in 0..self.changing.len() {
            let link = self.links[self.changing[index] as usize];
            if link.opens > 0
                && undelayed(&self.nodes[link.to as usize].kernel, link.port)
                && self.reaches(link.to, link.from, undelayed)
            {
                self.rehearse(link.from);
            }
        }
        // The first to be found are on the cycles; the rest are downstream of them.
        let knots = self.found.len();
        let mut index = 0;
        while let Some(&slot) = self.found.get(index) {
            let mut id = self.nodes[slot as usize].outputs;
            while let Some(&link) = self.links.get(id as usize) {
                self.rehearse(link.to);
                id = link.outward.next;
            }
            index += 1;
        }
        for _ in 0..MOST_REHEARSALS {
            let changed = self.keep_knots(simd, knots, scratch);
            self.found.iter().for_each(|&slot| self.nodes[slot as usize].kept = NEVER);
            if !changed {
                break;
            }
        }
        for &slot in &self.found {
            let node = &mut self.nodes[slot as usize];
            node.rehearsing = false;
            if let Kernel::Delay(delay) = &mut node.kernel {
                delay.feed_again();
            }
        }
        self.keep_knots(simd, knots, scratch);
        self.found.clear();
    }

    fn rehearse(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.nodes[slot as usize].rehearsing, true) {
            self.found.push(slot);
        }
    }

    fn keep_knots<S: Simd>(&mut self, simd: S, knots: usize, scratch: &mut [Row]) -> bool {
        (0..knots).fold(false, |changed, index| {
            changed | self.keep_upstream(simd, self.found[index], scratch)
        })
    }
}
