//! Takes cancelled moves, and those of destroyed nodes, out of the renderer's queue.
//!
//! The renderer ignores such a move when its frame comes, so the sound is the same whenever it is
//! withdrawn, and whether or not. Withdrawing only gives its room back early.

use crate::graph::{Action, Event, NONE, Slot};
use crate::queue::{Ticket, Withdrawal};
use std::collections::BTreeMap;
use upbeat_score::instruction::{Move, ParamId};

/// A move that is due within this many frames leaves soon enough by itself.
const SOON: u64 = 4_096;
/// Withdrawals in a batch beyond one for each of its events. More would hold up a block.
const PACE: usize = 1_024;

/// A move's node, parameter, frame and serial number.
type Key = (Slot, ParamId, u64, u64);

#[derive(Default)]
pub struct Withdrawals {
    /// The moves that may yet be withdrawn.
    waiting: BTreeMap<Key, Ticket>,
    /// The size at which those that have been played are next cleared out of that.
    prune_at: usize,
    unsent: Vec<Withdrawal>,
    /// How many tickets there are, and those not in use.
    tickets: usize,
    free: Vec<Ticket>,
}

impl Withdrawals {
    pub fn tickets(&self) -> usize {
        self.tickets
    }

    pub fn any_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Notes what an accepted event makes void, and gives it a ticket if it may become so itself.
    pub fn note(&mut self, &Event { at, serial, ref action }: &Event, horizon: u64) -> Ticket {
        match *action {
            Action::Destroy(slot) => {
                let mut from = (slot, 0, 0, 0);
                while let Some((&(_, param, ..), _)) =
                    self.waiting.range(from..(slot + 1, 0, 0, 0)).next()
                {
                    self.withdraw(slot, param, at + 1);
                    from = (slot, param, u64::MAX, 0);
                }
            }
            Action::Move(slot, param, ref change) => {
                if let Move::Cancel = change {
                    self.withdraw(slot, param, at);
                }
                if at >= horizon + SOON {
                    let ticket = self.new_ticket(horizon);
                    self.waiting.insert((slot, param, at, serial), ticket);
                    return ticket;
                }
            }
            _ => {}
        }
        NONE
    }

    /// Adds some withdrawals to a batch of this many events that is about to be sent.
    pub fn send(&mut self, events: usize, batch: &mut Vec<Withdrawal>) {
        for withdrawal in self.unsent.drain(self.unsent.len().saturating_sub(events + PACE)..) {
            self.free.push(withdrawal.ticket);
            batch.push(withdrawal);
        }
    }

    /// Withdraws a parameter's moves from a frame on.
    fn withdraw(&mut self, slot: Slot, param: ParamId, from: u64) {
        let moves = (slot, param, from, 0)..(slot, param, u64::MAX, u64::MAX);
        while let Some((&key, &ticket)) = self.waiting.range(moves.clone()).next() {
            self.waiting.remove(&key);
            self.unsent.push(Withdrawal { ticket, serial: key.3 });
        }
    }

    fn new_ticket(&mut self, horizon: u64) -> Ticket {
        if self.waiting.len() >= self.prune_at {
            self.waiting.retain(|&(_, _, at, _), &mut ticket| {
                if at < horizon {
                    self.free.push(ticket);
                }
                at >= horizon
            });
            self.prune_at = 2 * self.waiting.len() + 64;
        }
        self.free.pop().unwrap_or_else(|| {
            self.tickets += 1;
            self.tickets as Ticket - 1
        })
    }
}
