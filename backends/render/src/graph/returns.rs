//! What the audio thread hands back: faults to be reported, and whatever is spent.

use super::event::Adjustment;
use super::index::{ConnectionId, Slot};
use super::node::Node;
use super::state::Graph;
use crate::fault::Fault;
use rtrb::Producer;
use std::mem;
use upbeat_score::instruction::NodeId;

/// Rings to the controller. Whatever does not fit waits in the graph.
pub struct Returns {
    pub faults: Producer<(NodeId, Fault)>,
    pub nodes: Producer<(Slot, Node)>,
    pub connections: Producer<ConnectionId>,
    pub adjustments: Producer<Adjustment>,
}

impl Graph {
    /// Notes a fault. A node reports at most one a second.
    #[cold]
    pub(super) fn report(&mut self, slot: Slot, fault: Fault) {
        let node = &mut self.nodes[slot as usize];
        if let Some(waiting) = &mut node.fault {
            // A panic comes only once, and its payload must not be freed here.
            if let Fault::Panic(_) = fault {
                *waiting = fault;
            }
        } else if self.now >= node.quiet_until || matches!(fault, Fault::Panic(_)) {
            node.quiet_until = self.now + u64::from(self.environment.sample_rate);
            node.fault = Some(fault);
            self.faulty.push(slot);
        }
    }

    /// Sends back as much as the rings have room for, between blocks. True if any must wait.
    pub fn hand_back(&mut self, rings: &mut Returns) -> bool {
        while !self.faulty.is_empty() && !rings.faults.is_full() {
            let Some(slot) = self.faulty.pop() else { break };
            let node = &mut self.nodes[slot as usize];
            _ = node.fault.take().map(|fault| rings.faults.push((node.id, fault)));
        }
        while self.dead_connections.last().is_some_and(|&id| rings.connections.push(id).is_ok()) {
            self.dead_connections.pop();
        }
        while self.spent_adjustments > 0 && !rings.adjustments.is_full() {
            self.spent_adjustments -= 1;
            _ = self.adjustments.pop().map(|spent| rings.adjustments.push(spent.adjustment));
        }
        // A node goes last: its fault is kept in it, and its connections name its slot.
        let others = self.faulty.len() + self.dead_connections.len();
        while others == 0 && self.spent_nodes > 0 && !rings.nodes.is_full() {
            self.spent_nodes -= 1;
            let slot = self.dead_nodes.swap_remove(self.spent_nodes);
            let node = mem::replace(&mut self.nodes[slot as usize], Node::vacant());
            _ = rings.nodes.push((slot, node));
        }
        others + self.spent_adjustments + self.spent_nodes > 0
    }
}
