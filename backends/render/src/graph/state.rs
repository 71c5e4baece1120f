//! What the graph holds, and how it grows without allocating.

use super::connection::Connection;
use super::event::Adjustment;
use super::index::{ConnectionId, Slot};
use super::node::Node;
use crate::kernel::{Environment, Kernel};
use crate::memory::touched;
use fearless_simd::Level;
use std::{mem, ops::Range};
use upbeat_score::instruction::NodeId;
use upbeat_score::{BLOCK, Format, node, node::Kind};

pub struct Graph {
    pub level: Level,
    /// The first frame of the block in hand.
    pub now: u64,
    pub nodes: Vec<Node>,
    pub environment: Environment,
    pub(super) connections: Vec<Connection>,
    /// The frames of the block that are being rendered.
    pub(super) frames: Range<usize>,
    /// Nodes that pulling on the speaker may not run: those with no consumer, and delays.
    pub(super) roots: Vec<Slot>,
    /// Connections that open or close in this block.
    pub(super) changing: Vec<ConnectionId>,
    /// The first `spent_adjustments` wait to go back, and the rest are due in this block.
    pub(super) adjustments: Vec<DueAdjustment>,
    pub(super) spent_adjustments: usize,
    /// The first `spent_nodes` wait to go back, and the rest are destroyed in this block.
    pub(super) dead_nodes: Vec<Slot>,
    pub(super) spent_nodes: usize,
    pub(super) dead_connections: Vec<ConnectionId>,
    pub(super) faulty: Vec<Slot>,
    /// Working space for searches.
    pub(super) stack: Vec<u32>,
    pub(super) found: Vec<Slot>,
    pub(super) searches: u64,
    /// Counts changes to the connections.
    pub(super) version: u64,
}

pub struct DueAdjustment {
    pub slot: Slot,
    /// Its frame in the block.
    pub offset: usize,
    /// The index of the node's adjustment before this one.
    pub previous: u32,
    pub adjustment: Adjustment,
}

const LISTS: usize = 7;

/// Larger storage for the graph to move into. What it moved out of comes back in its place.
#[derive(Default)]
pub struct Storage {
    /// How many indices have been given out.
    node_count: usize,
    connection_count: usize,
    nodes: Vec<Node>,
    connections: Vec<Connection>,
    adjustments: Vec<DueAdjustment>,
    lists: [Vec<u32>; LISTS],
}

/// The controller's record of how much the graph can hold.
#[derive(Default)]
pub struct Capacity {
    nodes: usize,
    connections: usize,
    adjustments: usize,
}

impl Capacity {
    /// Storage for whatever the graph would outgrow with this many of each.
    pub fn reserve(&mut self, nodes: usize, connections: usize, adjustments: usize) -> Storage {
        fn grow<T>(capacity: &mut usize, needed: usize) -> Vec<T> {
            if needed < *capacity {
                return Vec::new();
            }
            *capacity = (needed + needed / 2).max(256);
            touched(*capacity)
        }
        let mut storage = Storage {
            node_count: nodes,
            connection_count: connections,
            nodes: grow(&mut self.nodes, nodes),
            connections: grow(&mut self.connections, connections),
            adjustments: grow(&mut self.adjustments, adjustments),
            lists: Default::default(),
        };
        if storage.nodes.capacity() + storage.connections.capacity() > 0 {
            // Searches nest, so a node may be on one list three times.
            storage.lists.fill_with(|| touched(3 * self.nodes + self.connections));
        }
        storage
    }
}

impl Graph {
    pub fn new(format: Format) -> Self {
        let definition = node::Node::new(Kind::Speaker, format.channels());
        Self {
            level: Level::new(),
            now: 0,
            nodes: vec![Node::new(NodeId::SPEAKER, 0, &definition, Kernel::Through, format)],
            environment: Environment::new(format.sample_rate()),
            connections: Vec::new(),
            frames: 0..BLOCK,
            roots: Vec::new(),
            changing: Vec::new(),
            adjustments: Vec::new(),
            spent_adjustments: 0,
            dead_nodes: Vec::new(),
            spent_nodes: 0,
            dead_connections: Vec::new(),
            faulty: Vec::new(),
            stack: Vec::new(),
            found: Vec::new(),
            searches: 0,
            version: 1,
        }
    }

    pub fn move_into(&mut self, storage: &mut Storage) {
        fn grow<T>(list: &mut Vec<T>, larger: &mut Vec<T>) {
            if larger.capacity() > list.capacity() {
                larger.append(list);
                mem::swap(list, larger);
            }
        }
        grow(&mut self.nodes, &mut storage.nodes);
        grow(&mut self.connections, &mut storage.connections);
        grow(&mut self.adjustments, &mut storage.adjustments);
        let lists: [_; LISTS] = [
            &mut self.roots,
            &mut self.changing,
            &mut self.dead_nodes,
            &mut self.dead_connections,
            &mut self.faulty,
            &mut self.stack,
            &mut self.found,
        ];
        lists.into_iter().zip(&mut storage.lists).for_each(|(list, larger)| grow(list, larger));
        self.nodes.resize_with(storage.node_count, Node::vacant);
        self.connections.resize(storage.connection_count, Connection::UNUSED);
    }
}
