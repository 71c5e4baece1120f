//! The one validator: whatever it admits, every back end can play.
//!
//! It takes instructions as back ends do, in batches and in the order sent, which need not be time
//! order. So it keeps each node and connection with the frames for which it exists, in a
//! `Schedule`, until it is told that those frames are past. `rules` checks one instruction against
//! that, `cycles` checks the batch as a whole, and a journal takes a refused batch back.

mod cycles;
mod journal;
mod moves;
mod rules;
mod schedule;

use crate::instruction::{Edge, Instruction, NodeId};
use crate::{Error, Format, node::Node};
use rules::Rules;

/// Checks the instructions that one back end is sent.
#[derive(Clone, Debug)]
pub struct Validator(Rules);

impl Validator {
    /// For a back end. It lets pass what can be played although it is likely a mistake: a connection
    /// that exists already, the cutting of one that does not, a start before a sound's beginning,
    /// and a listener that is moved by what it hears.
    pub fn new(format: Format) -> Self {
        Self(Rules::new(format, false))
    }

    /// For a score, which can be mended before it plays. It refuses those mistakes too, and allows
    /// half the memory, as a back end builds nodes ahead of their time.
    pub fn strict(format: Format) -> Self {
        Self(Rules::new(format, true))
    }

    /// Checks the next batch. After an error nothing has changed.
    #[inline]
    pub fn admit(&mut self, batch: &[Instruction]) -> Result<(), Error> {
        self.0.journal.commit(&mut self.0.schedule);
        let each = batch.iter().try_for_each(|instruction| self.0.check(instruction));
        each.and_then(|()| self.0.check_cycles()).inspect_err(|_| self.undo())
    }

    /// Admits one of some instructions that come in time order, and forgets all that has ended.
    #[inline]
    pub(crate) fn step(&mut self, instruction: &Instruction) -> Result<(), Error> {
        self.admit(std::slice::from_ref(instruction)).map(|()| self.forget(instruction.at))
    }

    /// Takes back the batch that has just been admitted.
    pub fn undo(&mut self) {
        self.0.suspects.clear();
        self.0.journal.undo(&mut self.0.schedule);
    }

    /// Frees what has ended by this frame. It no longer counts against any limit.
    #[inline]
    pub fn forget(&mut self, horizon: u64) {
        self.0.journal.commit(&mut self.0.schedule);
        self.0.schedule.forget(horizon);
    }

    /// A node that has not been forgotten, with its starting values and the settings last sent.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.0.schedule.nodes.get(&id).map(|life| &life.node)
    }

    /// What messages call a node.
    pub fn name(&self, id: NodeId) -> String {
        self.0.name(id)
    }

    /// Whether this connection has been made, and neither cut nor forgotten.
    pub fn is_connected(&self, edge: &Edge) -> bool {
        self.0.schedule.uncut.contains_key(edge)
    }

    /// Every node that has not been forgotten, in no order.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        self.0.schedule.nodes.iter().map(|(id, life)| (*id, &life.node))
    }

    /// Every connection that is neither cut nor forgotten, oldest first.
    pub(crate) fn edges(&self) -> impl Iterator<Item = Edge> {
        let schedule = &self.0.schedule;
        let mut spans: Vec<_> = schedule.uncut.values().map(|&id| schedule.span(id)).collect();
        spans.sort_unstable_by_key(|span| span.serial);
        spans.into_iter().map(|span| span.edge)
    }
}
