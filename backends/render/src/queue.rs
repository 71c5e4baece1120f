//! The events that wait for their frame: a binary heap, from the middle of which one can be taken.

use crate::graph::{Event, NONE};
use crate::memory::touched;

/// The controller's name for an event that it may withdraw, or `NONE`.
pub type Ticket = u32;

/// Asks for an event to be dropped. Its ticket may have passed to another, hence the serial number.
#[derive(Clone, Copy)]
pub struct Withdrawal {
    pub ticket: Ticket,
    pub serial: u64,
}

#[derive(Default)]
pub struct Queue {
    heap: Vec<(Event, Ticket)>,
    /// Where in the heap each ticket's event was last put.
    positions: Vec<u32>,
}

impl Queue {
    /// Room for this many events, and as many tickets.
    pub fn with_capacity(capacity: usize) -> Self {
        Self { heap: touched(capacity), positions: vec![NONE; capacity] }
    }

    /// Changes places with `other` if that is larger, taking the events along.
    pub fn move_into(&mut self, other: &mut Self) {
        if other.positions.len() > self.positions.len() {
            other.heap.append(&mut self.heap);
            other.positions[..self.positions.len()].copy_from_slice(&self.positions);
            std::mem::swap(self, other);
        }
    }

    pub fn len(&self) -> usize {
        self.heap.len()
    }

    pub fn push(&mut self, event: Event, ticket: Ticket) {
        self.heap.push((event, ticket));
        self.sift(self.heap.len() - 1);
    }

    /// The first event, if it is timed before `end`.
    pub fn pop_before(&mut self, end: u64) -> Option<Event> {
        (self.heap.first()?.0.at < end).then(|| self.remove(0))
    }

    /// Drops an event, if it is still here.
    pub fn withdraw(&mut self, Withdrawal { ticket, serial }: Withdrawal) {
        let position = self.positions[ticket as usize] as usize;
        if self.heap.get(position).is_some_and(|(event, _)| event.serial == serial) {
            self.remove(position);
        }
    }

    fn remove(&mut self, position: usize) -> Event {
        let (event, _) = self.heap.swap_remove(position);
        if position < self.heap.len() {
            self.sift(position);
        }
        event
    }

    /// Moves an event up or down to where it belongs.
    fn sift(&mut self, mut position: usize) {
        while let Some(other) = self.out_of_order_with(position) {
            self.heap.swap(position, other);
            self.note_position(position);
            position = other;
        }
        self.note_position(position);
    }

    /// The parent that an event is due before, or the first child that it is due after.
    fn out_of_order_with(&self, position: usize) -> Option<usize> {
        let key =
            |index| self.heap.get(index).map(|(event, _): &(Event, _)| (event.at, event.serial));
        if position > 0 && key(position) < key((position - 1) / 2) {
            return Some((position - 1) / 2);
        }
        let left = 2 * position + 1;
        let left_key = key(left)?;
        let child = left + usize::from(key(left + 1).is_some_and(|right| right < left_key));
        (key(child) < key(position)).then_some(child)
    }

    fn note_position(&mut self, position: usize) {
        if let Some(noted) = self.positions.get_mut(self.heap[position].1 as usize) {
            *noted = position as u32;
        }
    }
}
