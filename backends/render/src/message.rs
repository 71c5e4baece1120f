//! What passes between the controller and the renderer, and the wait-free rings that carry it.

use crate::fault::Fault;
use crate::graph::{Adjustment, ConnectionId, Event, Node, Returns, Slot, Storage};
use crate::queue::{Queue, Ticket, Withdrawal};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::{Arc, atomic::AtomicU64};
use upbeat_score::instruction::NodeId;

/// Batches that may be away at once. The return ring has room for them all.
pub const BATCHES: usize = 256;

/// Instructions to take whole. It comes back empty, to be used again.
#[derive(Default)]
pub struct Batch {
    pub deadlines: Vec<u64>,
    pub nodes: Vec<(Slot, Node)>,
    pub events: Vec<(Event, Ticket)>,
    pub withdrawals: Vec<Withdrawal>,
    /// What the renderer is to move into, if it would outgrow its own.
    pub storage: Storage,
    pub queue: Queue,
    /// The renderer's horizon when it took the batch.
    pub taken_at: u64,
}

/// How far the renderer has come.
#[derive(Default)]
pub struct Progress {
    /// How many events have left its queue.
    pub dequeued: AtomicU64,
    pub horizon: AtomicU64,
}

pub struct ControlEnd {
    pub batches: Producer<Box<Batch>>,
    pub spent_batches: Consumer<Box<Batch>>,
    pub spent_nodes: Consumer<(Slot, Node)>,
    pub spent_connections: Consumer<ConnectionId>,
    pub spent_adjustments: Consumer<Adjustment>,
    pub faults: Consumer<(NodeId, Fault)>,
    pub progress: Arc<Progress>,
}

pub struct AudioEnd {
    pub batches: Consumer<Box<Batch>>,
    pub spent_batches: Producer<Box<Batch>>,
    pub returns: Returns,
    pub progress: Arc<Progress>,
}

/// Whatever does not fit in a ring waits with its sender, so the sizes only set the pace.
pub fn channel() -> (ControlEnd, AudioEnd) {
    let batches = RingBuffer::new(BATCHES);
    let spent_batches = RingBuffer::new(BATCHES);
    let nodes = RingBuffer::new(1_024);
    let connections = RingBuffer::new(4_096);
    let adjustments = RingBuffer::new(256);
    let faults = RingBuffer::new(64);
    let progress = Arc::<Progress>::default();
    let control = ControlEnd {
        batches: batches.0,
        spent_batches: spent_batches.1,
        spent_nodes: nodes.1,
        spent_connections: connections.1,
        spent_adjustments: adjustments.1,
        faults: faults.1,
        progress: progress.clone(),
    };
    let returns = Returns {
        faults: faults.0,
        nodes: nodes.0,
        connections: connections.0,
        adjustments: adjustments.0,
    };
    (control, AudioEnd { batches: batches.1, spent_batches: spent_batches.0, returns, progress })
}
