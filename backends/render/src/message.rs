//! What passes between the controller and the renderer, and the wait-free rings that carry it.

use crate::audio::{Link, Node};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::{Arc, atomic::AtomicU64};
use std::{any::Any, cmp::Ordering, collections::BinaryHeap};
use upbeat_score::instruction::{Move, NodeId, ParamId};

/// Batches that may be away at once. The return ring has room for them all.
pub const BATCHES: usize = 256;

/// A node's place in the renderer. It is used again once the node has come back.
pub type Slot = u32;
/// A connection's place in the renderer, likewise.
pub type LinkId = u32;

/// A checked instruction, with places for ids.
pub enum Action {
    /// Begins the life of a node that came with an earlier batch, or with this one.
    Wake(Slot),
    Destroy(Slot),
    Connect(LinkId, Link),
    Disconnect(LinkId),
    Start(Slot, f64),
    Stop(Slot),
    /// Connects what is connected, or disconnects what is not.
    Nothing,
    Move(Slot, ParamId, Move),
}

pub struct Event {
    pub at: u64,
    /// Counts events in the order sent.
    pub serial: u64,
    pub action: Action,
}

/// The event that is due first is the greatest, and so is on top of a heap.
impl Ord for Event {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.at, other.serial).cmp(&(self.at, self.serial))
    }
}

impl PartialOrd for Event {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Event {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Event {}

/// Instructions to take whole. It comes back empty, to be used again.
#[derive(Default)]
pub struct Batch {
    pub deadlines: Vec<u64>,
    pub nodes: Vec<(Slot, Node)>,
    pub events: Vec<Event>,
    pub room: Room,
    /// The renderer's horizon when it took the batch.
    pub taken_at: u64,
}

/// Larger storage for the renderer to move into. What it moved out of comes back in its place.
#[derive(Default)]
pub struct Room {
    /// How many places have been given out.
    pub node_count: usize,
    pub link_count: usize,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// Each can hold an entry for every node and every link.
    pub lists: [Vec<u32>; Room::LISTS],
    pub queue: BinaryHeap<Event>,
}

impl Room {
    pub const LISTS: usize = 7;
}

/// Something that went wrong in a node, and that the rest survived.
pub enum Fault {
    /// Its samples ran away or were not finite, and it was cleared.
    Overload,
    /// A recorder's ring was full.
    Overrun,
    Panic(Box<dyn Any + Send>),
}

pub struct ControlEnd {
    pub batches: Producer<Box<Batch>>,
    pub spent_batches: Consumer<Box<Batch>>,
    pub spent_nodes: Consumer<Node>,
    pub spent_links: Consumer<LinkId>,
    pub faults: Consumer<(NodeId, Fault)>,
    /// How many events have left the renderer's queue.
    pub applied: Arc<AtomicU64>,
}

pub struct AudioEnd {
    pub batches: Consumer<Box<Batch>>,
    pub spent_batches: Producer<Box<Batch>>,
    pub spent_nodes: Producer<Node>,
    pub spent_links: Producer<LinkId>,
    pub faults: Producer<(NodeId, Fault)>,
    pub applied: Arc<AtomicU64>,
}

/// Whatever does not fit in a ring waits with its sender, so the sizes only set the pace.
pub fn channel() -> (ControlEnd, AudioEnd) {
    let (batches, spent_batches) = (RingBuffer::new(BATCHES), RingBuffer::new(BATCHES));
    let (nodes, links, faults) =
        (RingBuffer::new(1024), RingBuffer::new(4096), RingBuffer::new(64));
    let applied = Arc::new(AtomicU64::new(0));
    let control = ControlEnd {
        batches: batches.0,
        spent_batches: spent_batches.1,
        spent_nodes: nodes.1,
        spent_links: links.1,
        faults: faults.1,
        applied: applied.clone(),
    };
    let audio = AudioEnd {
        batches: batches.1,
        spent_batches: spent_batches.0,
        spent_nodes: nodes.0,
        spent_links: links.0,
        faults: faults.0,
        applied,
    };
    (control, audio)
}
