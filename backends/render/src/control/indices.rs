//! Gives each node and connection its index in the renderer's graph, and takes it back afterwards.
//!
//! It checks nothing: every id that it is given has passed the validator.

use crate::graph::{Action, Connection, ConnectionId, SPEAKER, Slot};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use upbeat_score::instruction::{Edge, NodeId, Port};

/// An edge with slots for ids. An id may be used again while its last node is on its way back.
type Ends = (Slot, u8, Slot, Port);

pub struct Indices {
    /// The slot and output channels of each node whose destruction has not been sent.
    nodes: FxHashMap<NodeId, (Slot, u8)>,
    slots: usize,
    free_slots: Vec<Slot>,
    /// The connections that have been neither cut nor handed back.
    uncut: FxHashMap<Ends, ConnectionId>,
    connections: Vec<Ends>,
    free_connections: Vec<ConnectionId>,
}

impl Indices {
    pub fn new() -> Self {
        Self {
            nodes: [(NodeId::SPEAKER, (SPEAKER, 0))].into_iter().collect(),
            slots: 1,
            free_slots: Vec::new(),
            uncut: FxHashMap::default(),
            connections: Vec::new(),
            free_connections: Vec::new(),
        }
    }

    /// How many indices there are for nodes, and for connections.
    pub fn counts(&self) -> (usize, usize) {
        (self.slots, self.connections.len())
    }

    pub fn slot(&self, id: NodeId) -> Slot {
        self.nodes[&id].0
    }

    /// The channels of a node's output.
    pub fn channels(&self, id: NodeId) -> usize {
        self.nodes[&id].1.into()
    }

    pub fn create(&mut self, id: NodeId, channels: usize) -> Slot {
        let slot = self.free_slots.pop().unwrap_or(self.slots as Slot);
        self.slots = self.slots.max(slot as usize + 1);
        self.nodes.insert(id, (slot, channels as u8));
        slot
    }

    pub fn destroy(&mut self, id: NodeId) -> Slot {
        let slot = self.slot(id);
        self.nodes.remove(&id);
        slot
    }

    pub fn connect(&mut self, edge: Edge) -> Action {
        let ends @ (from, output, to, port) = self.ends(edge);
        let connection = Connection::new(from, output, self.nodes[&edge.from].1, to, port);
        let Entry::Vacant(entry) = self.uncut.entry(ends) else { return Action::Nothing };
        let id = self.free_connections.pop().unwrap_or(self.connections.len() as ConnectionId);
        match self.connections.get_mut(id as usize) {
            Some(old) => *old = ends,
            None => self.connections.push(ends),
        }
        Action::Connect(*entry.insert(id), connection)
    }

    pub fn disconnect(&mut self, edge: Edge) -> Action {
        self.uncut.remove(&self.ends(edge)).map_or(Action::Nothing, Action::Disconnect)
    }

    /// The node's connections must have been freed first.
    pub fn free_slot(&mut self, slot: Slot) {
        self.free_slots.push(slot);
    }

    pub fn free_connection(&mut self, id: ConnectionId) {
        let ends = self.connections[id as usize];
        // One that went with its node was never cut.
        if self.uncut.get(&ends) == Some(&id) {
            self.uncut.remove(&ends);
        }
        self.free_connections.push(id);
    }

    fn ends(&self, edge: Edge) -> Ends {
        (self.slot(edge.from), edge.output, self.slot(edge.to), edge.port)
    }
}
