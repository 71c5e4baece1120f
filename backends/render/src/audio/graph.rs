//! The live graph, and the edits that events make to it. Each takes constant time for each link.

use super::node::{Link, NEVER, NONE, Neighbours, Node};
use super::param::When;
use crate::kernel::{Kernel, Surroundings};
use crate::message::{Action, AudioEnd, Event, Fault, LinkId, Room, Slot};
use fearless_simd::Level;
use std::mem;
use upbeat_score::instruction::{NodeId, Port};
use upbeat_score::{BLOCK, Format, node, node::Kind};

pub const SPEAKER: Slot = 0;

pub struct Graph {
    pub level: Level,
    /// The first frame of the block in hand.
    pub now: u64,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub surroundings: Surroundings,
    /// Nodes that pulling on the speaker may not run: those with no consumer, and delays.
    pub roots: Vec<Slot>,
    /// Links that open or close in this block.
    pub changing: Vec<LinkId>,
    /// Nodes that were destroyed: in this block, after the first `buried`.
    dead_nodes: Vec<Slot>,
    buried: usize,
    dead_links: Vec<LinkId>,
    faulty: Vec<Slot>,
    /// Working space for searches.
    pub stack: Vec<u32>,
    pub found: Vec<Slot>,
    pub searches: u64,
    /// Counts changes to the links.
    pub version: u64,
    /// How many links are suspect.
    pub suspects: usize,
}

impl Graph {
    pub fn new(format: Format) -> Self {
        let plan = node::Node::new(Kind::Speaker, format.channels());
        Self {
            level: Level::new(),
            now: 0,
            nodes: vec![Node::new(NodeId::SPEAKER, 0, &plan, Kernel::Through, format)],
            links: Vec::new(),
            surroundings: Surroundings::new(format.sample_rate()),
            roots: Vec::new(),
            changing: Vec::new(),
            dead_nodes: Vec::new(),
            buried: 0,
            dead_links: Vec::new(),
            faulty: Vec::new(),
            stack: Vec::new(),
            found: Vec::new(),
            searches: 0,
            version: 1,
            suspects: 0,
        }
    }

    pub fn move_into(&mut self, room: &mut Room) {
        fn grow<T>(list: &mut Vec<T>, larger: &mut Vec<T>) {
            if larger.capacity() > list.capacity() {
                larger.append(list);
                mem::swap(list, larger);
            }
        }
        grow(&mut self.nodes, &mut room.nodes);
        grow(&mut self.links, &mut room.links);
        let lists: [_; Room::LISTS] = [
            &mut self.roots,
            &mut self.changing,
            &mut self.dead_nodes,
            &mut self.dead_links,
            &mut self.faulty,
            &mut self.stack,
            &mut self.found,
        ];
        lists.into_iter().zip(&mut room.lists).for_each(|(list, larger)| grow(list, larger));
        self.nodes.resize_with(room.node_count, Node::vacant);
        self.links.resize(room.link_count, Link::UNUSED);
    }

    /// Applies an event that is due in this block, or is overdue.
    pub fn apply(&mut self, Event { at, serial, action }: Event) {
        let (now, offset) = (self.now, at.saturating_sub(self.now) as usize);
        match action {
            Action::Connect(id, link) => self.link(id, Link { opens: offset as u8, ..link }),
            Action::Disconnect(id) => self.close(id, offset),
            Action::Nothing => {}
            Action::Start(slot, _) | Action::Stop(slot) | Action::Move(slot, ..)
                if serial < self.nodes[slot as usize].born => {}
            Action::Wake(slot) => {
                let node = &mut self.nodes[slot as usize];
                // A source's gate waits for a start.
                if node.channels > 0 {
                    node.gate.switch(now, offset, true);
                }
                self.update_root(slot);
            }
            Action::Destroy(slot) => self.destroy(slot, offset),
            Action::Start(slot, seconds) => {
                self.nodes[slot as usize].kernel.cue(offset, seconds);
                self.switch(slot, offset, true);
            }
            Action::Stop(slot) => self.switch(slot, offset, false),
            Action::Move(slot, index, change) => {
                let node = &mut self.nodes[slot as usize];
                node.unsettle(index);
                let index = usize::from(index);
                let (sample_rate, level) = (self.surroundings.sample_rate, self.level);
                let earlier = &mut node.rows[usize::from(node.width) + index];
                let when = When { now, at, serial, sample_rate, level };
                node.params[index].begin(when, &change, earlier);
            }
        }
    }

    fn switch(&mut self, slot: Slot, offset: usize, on: bool) {
        let node = &mut self.nodes[slot as usize];
        node.gate.switch(self.now, offset, on);
        node.restless = true;
    }

    fn destroy(&mut self, slot: Slot, offset: usize) {
        self.switch(slot, offset, false);
        self.dead_nodes.push(slot);
        let node = &mut self.nodes[slot as usize];
        node.born = NEVER;
        let mut id = node.outputs;
        let params = (0..node.params.len()).map(|index| Port::Param(index as u8));
        while id != NONE {
            self.close(id, offset);
            id = self.links[id as usize].outward.next;
        }
        for port in params.chain([Port::Input(0)]) {
            let mut id = *self.nodes[slot as usize].head(port);
            while id != NONE {
                self.close(id, offset);
                id = self.links[id as usize].inward.next;
            }
        }
    }

    fn close(&mut self, id: LinkId, offset: usize) {
        let link = &mut self.links[id as usize];
        if link.is_whole() {
            self.changing.push(id);
        }
        link.closes = link.closes.min(offset as u8);
    }

    fn link(&mut self, id: LinkId, mut link: Link) {
        link.inward.next = mem::replace(self.nodes[link.to as usize].head(link.port), id);
        link.outward.next = mem::replace(&mut self.nodes[link.from as usize].outputs, id);
        if let Some(next) = self.links.get_mut(link.inward.next as usize) {
            next.inward.previous = id;
        }
        if let Some(next) = self.links.get_mut(link.outward.next as usize) {
            next.outward.previous = id;
        }
        self.links[id as usize] = link;
        if !link.is_whole() {
            self.changing.push(id);
        }
        self.count(link, 1);
    }

    fn unlink(&mut self, id: LinkId) {
        let link = self.links[id as usize];
        let Neighbours { previous, next } = link.inward;
        match self.links.get_mut(previous as usize) {
            Some(previous) => previous.inward.next = next,
            None => *self.nodes[link.to as usize].head(link.port) = next,
        }
        if let Some(next) = self.links.get_mut(next as usize) {
            next.inward.previous = previous;
        }
        let Neighbours { previous, next } = link.outward;
        match self.links.get_mut(previous as usize) {
            Some(previous) => previous.outward.next = next,
            None => self.nodes[link.from as usize].outputs = next,
        }
        if let Some(next) = self.links.get_mut(next as usize) {
            next.outward.previous = previous;
        }
        self.dead_links.push(id);
        self.count(link, -1);
    }

    /// Keeps the tallies as a link comes or goes.
    fn count(&mut self, link: Link, change: i32) {
        let to = &mut self.nodes[link.to as usize];
        match link.port {
            Port::Param(index) => to.unsettle(index),
            Port::Input(_) if link.channels == to.channels => {}
            Port::Input(_) => to.unlike_inputs = to.unlike_inputs.wrapping_add_signed(change),
        }
        let from = &mut self.nodes[link.from as usize];
        from.consumers = from.consumers.wrapping_add_signed(change);
        if link.suspect {
            self.suspects = self.suspects.wrapping_add_signed(change as isize);
        }
        self.version += 1;
        self.update_root(link.from);
    }

    fn update_root(&mut self, slot: Slot) {
        let node = &mut self.nodes[slot as usize];
        if node.consumers > 0 && !matches!(node.kernel, Kernel::Delay(_)) {
            self.uproot(slot);
        } else if node.root == NONE {
            node.root = self.roots.len() as u32;
            self.roots.push(slot);
        }
    }

    fn uproot(&mut self, slot: Slot) {
        let place = mem::replace(&mut self.nodes[slot as usize].root, NONE);
        if place != NONE {
            self.roots.swap_remove(place as usize);
            if let Some(&moved) = self.roots.get(place as usize) {
                self.nodes[moved as usize].root = place;
            }
        }
    }

    /// Removes the links that are not connected on any frame of this block.
    pub fn begin_block(&mut self) {
        for index in (0..self.changing.len()).rev() {
            let link = self.links[self.changing[index] as usize];
            if link.closes <= link.opens {
                let id = self.changing.swap_remove(index);
                self.unlink(id);
            }
        }
    }

    pub fn end_block(&mut self) {
        while let Some(id) = self.changing.pop() {
            self.links[id as usize].opens = 0;
            if !self.links[id as usize].is_whole() {
                self.unlink(id);
            }
        }
        while let Some(&slot) = self.dead_nodes.get(self.buried) {
            self.uproot(slot);
            self.buried += 1;
        }
        self.now += BLOCK as u64;
    }

    /// Notes a fault. A node reports at most one a second.
    #[cold]
    pub fn report(&mut self, slot: Slot, fault: Fault) {
        let node = &mut self.nodes[slot as usize];
        if let Some(waiting) = &mut node.fault {
            // A panic comes only once, and its payload must not be freed here.
            if let Fault::Panic(_) = fault {
                *waiting = fault;
            }
        } else if self.now >= node.quiet_until || matches!(fault, Fault::Panic(_)) {
            node.quiet_until = self.now + u64::from(self.surroundings.sample_rate);
            node.fault = Some(fault);
            self.faulty.push(slot);
        }
    }

    /// Sends back faults, links and nodes while the rings have room. True if any must wait.
    pub fn hand_back(&mut self, end: &mut AudioEnd) -> bool {
        while !self.faulty.is_empty() && !end.faults.is_full() {
            let Some(slot) = self.faulty.pop() else { break };
            let node = &mut self.nodes[slot as usize];
            _ = node.fault.take().map(|fault| end.faults.push((node.id, fault)));
        }
        while self.dead_links.last().is_some_and(|&id| end.spent_links.push(id).is_ok()) {
            self.dead_links.pop();
        }
        // A node stays until its fault has gone, as the fault is kept in it.
        while self.faulty.is_empty() && self.buried > 0 && !end.spent_nodes.is_full() {
            self.buried -= 1;
            let slot = self.dead_nodes.swap_remove(self.buried);
            _ = end.spent_nodes.push(mem::replace(&mut self.nodes[slot as usize], Node::vacant()));
        }
        self.faulty.len() + self.dead_links.len() + self.buried > 0
    }
}
