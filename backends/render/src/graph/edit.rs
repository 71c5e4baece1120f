//! The edits that events make to the graph. Each takes constant time for each connection.

use super::connection::{Connection, Neighbours};
use super::event::{Action, Event};
use super::index::{ConnectionId, NONE, Slot};
use super::node::NEVER;
use super::param::MoveTiming;
use super::state::{DueAdjustment, Graph};
use crate::kernel::Kernel;
use std::mem;
use upbeat_score::BLOCK;
use upbeat_score::instruction::Port;

impl Graph {
    /// Applies an event that is due in this block, or is overdue.
    pub fn apply(&mut self, Event { at, serial, action }: Event) {
        let now = self.now;
        let offset = at.saturating_sub(self.now) as usize;
        match action {
            Action::Connect(id, connection) => {
                self.attach(id, Connection { opens: offset as u8, ..connection })
            }
            Action::Disconnect(id) => self.close(id, offset),
            Action::Nothing => {}
            Action::Start(slot, _) | Action::Stop(slot) | Action::Move(slot, ..)
                if serial < self.nodes[slot as usize].serial => {}
            Action::Create(slot) => {
                let node = &mut self.nodes[slot as usize];
                // A source waits for a start.
                if node.channels > 0 {
                    node.on_off.switch(now, offset, true);
                }
                self.update_root(slot);
            }
            Action::Destroy(slot) => self.destroy(slot, offset),
            Action::Start(slot, seconds) => {
                self.nodes[slot as usize].kernel.cue(offset, seconds);
                self.switch(slot, offset, true);
            }
            Action::Stop(slot) => self.switch(slot, offset, false),
            Action::Adjust(slot, adjustment) => {
                let node = &mut self.nodes[slot as usize];
                let mut due = DueAdjustment { slot: NONE, offset, previous: NONE, adjustment };
                // One for a node that has gone is only handed back.
                if serial >= node.serial {
                    due.slot = slot;
                    due.previous =
                        mem::replace(&mut node.adjustment, self.adjustments.len() as u32);
                }
                self.adjustments.push(due);
            }
            Action::Move(slot, index, change) => {
                let node = &mut self.nodes[slot as usize];
                // It may or may not have been withdrawn, so it must leave no trace.
                if node.params[usize::from(index)].has_cancelled(serial) {
                    return;
                }
                node.mark_dirty(index);
                let index = usize::from(index);
                let sample_rate = self.environment.sample_rate;
                let earlier = &mut node.rows[usize::from(node.width) + index];
                let timing = MoveTiming { now, at, serial, sample_rate, level: self.level };
                node.params[index].begin(timing, &change, earlier);
            }
        }
    }

    fn switch(&mut self, slot: Slot, offset: usize, on: bool) {
        let node = &mut self.nodes[slot as usize];
        node.on_off.switch(self.now, offset, on);
        node.dirty = true;
    }

    fn destroy(&mut self, slot: Slot, offset: usize) {
        self.switch(slot, offset, false);
        self.dead_nodes.push(slot);
        let node = &mut self.nodes[slot as usize];
        node.serial = NEVER;
        let mut id = node.outputs;
        while id != NONE {
            self.close(id, offset);
            id = self.connections[id as usize].outward.next;
        }
        for port in self.nodes[slot as usize].ports() {
            let mut id = *self.nodes[slot as usize].head(port);
            while id != NONE {
                self.close(id, offset);
                id = self.connections[id as usize].inward.next;
            }
        }
    }

    fn close(&mut self, id: ConnectionId, offset: usize) {
        let connection = &mut self.connections[id as usize];
        if connection.is_whole() {
            self.changing.push(id);
        }
        connection.closes = connection.closes.min(offset as u8);
    }

    fn attach(&mut self, id: ConnectionId, mut connection: Connection) {
        connection.inward.next =
            mem::replace(self.nodes[connection.to as usize].head(connection.port), id);
        connection.outward.next =
            mem::replace(&mut self.nodes[connection.from as usize].outputs, id);
        if let Some(next) = self.connections.get_mut(connection.inward.next as usize) {
            next.inward.previous = id;
        }
        if let Some(next) = self.connections.get_mut(connection.outward.next as usize) {
            next.outward.previous = id;
        }
        self.connections[id as usize] = connection;
        if !connection.is_whole() {
            self.changing.push(id);
        }
        self.count(connection, 1);
    }

    fn detach(&mut self, id: ConnectionId) {
        let connection = self.connections[id as usize];
        let Neighbours { previous, next } = connection.inward;
        match self.connections.get_mut(previous as usize) {
            Some(previous) => previous.inward.next = next,
            None => *self.nodes[connection.to as usize].head(connection.port) = next,
        }
        if let Some(next) = self.connections.get_mut(next as usize) {
            next.inward.previous = previous;
        }
        let Neighbours { previous, next } = connection.outward;
        match self.connections.get_mut(previous as usize) {
            Some(previous) => previous.outward.next = next,
            None => self.nodes[connection.from as usize].outputs = next,
        }
        if let Some(next) = self.connections.get_mut(next as usize) {
            next.outward.previous = previous;
        }
        self.dead_connections.push(id);
        self.count(connection, -1);
    }

    /// Keeps the tallies as a connection comes or goes.
    fn count(&mut self, connection: Connection, change: i32) {
        let to = &mut self.nodes[connection.to as usize];
        match connection.port {
            Port::Param(index) => to.mark_dirty(index),
            Port::Input(_) if connection.channels == to.channels => {}
            Port::Input(_) => to.unlike_inputs = to.unlike_inputs.wrapping_add_signed(change),
        }
        let from = &mut self.nodes[connection.from as usize];
        from.consumers = from.consumers.wrapping_add_signed(change);
        self.version += 1;
        self.update_root(connection.from);
    }

    fn update_root(&mut self, slot: Slot) {
        let node = &mut self.nodes[slot as usize];
        if node.consumers > 0 && !matches!(node.kernel, Kernel::Delay(_)) {
            self.remove_root(slot);
        } else if node.root == NONE {
            node.root = self.roots.len() as u32;
            self.roots.push(slot);
        }
    }

    fn remove_root(&mut self, slot: Slot) {
        let index = mem::replace(&mut self.nodes[slot as usize].root, NONE);
        if index != NONE {
            self.roots.swap_remove(index as usize);
            if let Some(&moved) = self.roots.get(index as usize) {
                self.nodes[moved as usize].root = index;
            }
        }
    }

    /// Removes the connections that are not connected on any frame of this block.
    pub fn begin_block(&mut self) {
        for index in (0..self.changing.len()).rev() {
            let connection = self.connections[self.changing[index] as usize];
            if connection.closes <= connection.opens {
                let id = self.changing.swap_remove(index);
                self.detach(id);
            }
        }
    }

    pub fn end_block(&mut self) {
        while let Some(id) = self.changing.pop() {
            self.connections[id as usize].opens = 0;
            if !self.connections[id as usize].is_whole() {
                self.detach(id);
            }
        }
        while let Some(&slot) = self.dead_nodes.get(self.spent_nodes) {
            self.remove_root(slot);
            self.spent_nodes += 1;
        }
        while let Some(due) = self.adjustments.get(self.spent_adjustments) {
            if let Some(node) = self.nodes.get_mut(due.slot as usize) {
                node.adjustment = NONE;
            }
            self.spent_adjustments += 1;
        }
        self.now += BLOCK as u64;
    }
}
