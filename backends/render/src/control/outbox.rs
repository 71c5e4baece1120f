//! Sends batches, each with the storage that the renderer needs to take it.

use super::withdrawals::Withdrawals;
use crate::graph::{Action, Capacity, Event, Node, Slot};
use crate::message::{BATCHES, Batch, ControlEnd};
use crate::queue::Queue;
use std::mem;
use std::sync::{Arc, atomic::Ordering};
use upbeat_score::instruction::Move;

#[derive(Default)]
pub struct Outbox {
    /// What has been accepted and not yet sent. Batches merge here while the ring is full.
    batch: Box<Batch>,
    #[expect(clippy::vec_box, reason = "they travel boxed")]
    spare: Vec<Box<Batch>>,
    /// Batches and adjustments that have not come back.
    batches_away: usize,
    adjustments_away: usize,
    /// How many events have been accepted.
    serial: u64,
    withdrawals: Withdrawals,
    capacity: Capacity,
    queue_capacity: usize,
    /// A second hold on every curve sent, so that the audio thread never drops the last.
    curves: Vec<Arc<[f32]>>,
}

impl Outbox {
    /// The serial number of the next event.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    /// The events that have not left the renderer's queue, and the deadlines not sent.
    pub fn pending(&self, end: &ControlEnd) -> usize {
        let events = self.serial - end.progress.dequeued.load(Ordering::Acquire);
        events as usize + self.batch.deadlines.len()
    }

    pub fn add_deadline(&mut self, deadline: u64) {
        self.batch.deadlines.push(deadline);
    }

    pub fn add_node(&mut self, slot: Slot, node: Node) {
        self.batch.nodes.push((slot, node));
    }

    /// `horizon` is the renderer's, as last seen.
    pub fn add_event(&mut self, at: u64, mut action: Action, horizon: u64) {
        match &mut action {
            Action::Adjust(..) => self.adjustments_away += 1,
            Action::Move(_, _, Move::Curve { values, .. }) => {
                // A copy, as the sender's own holds would hide when the renderer lets go.
                *values = values[..].into();
                self.curves.push(values.clone());
            }
            _ => {}
        }
        let event = Event { at, serial: self.serial, action };
        let ticket = self.withdrawals.note(&event, horizon);
        self.batch.events.push((event, ticket));
        self.serial += 1;
    }

    /// Whether there is something to send, and room for it. Withdrawals alone go one batch at a
    /// time, so that they do not pile up in one block.
    pub fn is_ready(&self) -> bool {
        match self.batch.events.len() + self.batch.deadlines.len() {
            0 => self.batches_away == 0 && self.withdrawals.any_unsent(),
            _ => self.batches_away < BATCHES,
        }
    }

    /// `indices` is how many have been given out for nodes, and for connections.
    pub fn send(&mut self, end: &mut ControlEnd, (nodes, connections): (usize, usize)) {
        let queued = self.pending(end).max(self.withdrawals.tickets());
        let mut batch = mem::replace(&mut self.batch, self.spare.pop().unwrap_or_default());
        self.withdrawals.send(batch.events.len(), &mut batch.withdrawals);
        batch.storage = self.capacity.reserve(nodes, connections, self.adjustments_away);
        if queued >= self.queue_capacity {
            self.queue_capacity = (queued + queued / 2).max(256);
            batch.queue = Queue::with_capacity(self.queue_capacity);
        }
        let sent = end.batches.push(batch);
        debug_assert!(sent.is_ok(), "no more batches are away than the ring holds");
        self.batches_away += 1;
    }

    /// Frees what has come back, and adds the slack at each deadline to `slacks`.
    pub fn collect(&mut self, end: &mut ControlEnd, slacks: &mut Vec<i64>) {
        while let Ok(mut batch) = end.spent_batches.pop() {
            let taken_at = batch.taken_at;
            let slack = |deadline: u64| deadline.wrapping_sub(taken_at).cast_signed();
            slacks.extend(batch.deadlines.drain(..).map(slack));
            batch.storage = Default::default();
            batch.queue = Queue::default();
            self.batches_away -= 1;
            if self.spare.len() < 8 && batch.events.capacity() <= 4_096 {
                self.spare.push(batch);
            }
        }
        while end.spent_adjustments.pop().is_ok() {
            self.adjustments_away -= 1;
        }
        self.curves.retain(|curve| Arc::strong_count(curve) > 1);
    }
}
