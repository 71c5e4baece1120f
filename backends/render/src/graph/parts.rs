//! Rendering some nodes a part of the block at a time.
//!
//! Two things call for it. A node's setting may change on any frame. And the flow may reverse: A
//! feeds B until some frame, and B feeds A from then on, so that no order of whole blocks serves.
//!
//! Such nodes are rendered before the rest, in groups: a group is one adjusted node, or the nodes
//! of a cycle. All that feeds a group is rendered whole, and cached. Then the block is cut where
//! the group changes, and each part is run in its own order. Only the group pays for this.

use super::connection::Inputs;
use super::event::Adjustment;
use super::fuse::MOST_DEPTH;
use super::index::{NONE, SPEAKER, Slot};
use super::search::{Direction, Search};
use super::state::Graph;
use crate::kernel::Kernel;
use crate::mix::{Bus, silence};
use crate::vector::Row;
use fearless_simd::prelude::*;
use std::ops::Range;
use upbeat_score::BLOCK;
use upbeat_score::instruction::Port;

impl Graph {
    /// If this block needs parts, lists in `found` the nodes that may, and all downstream of them.
    pub(super) fn plan_parts(&mut self) -> Option<Search> {
        let reverses = self.flow_reverses();
        let due = self.spent_adjustments..self.adjustments.len();
        if !reverses && due.is_empty() {
            return None;
        }
        let mut search = self.new_search(Direction::Downstream, None);
        if reverses {
            self.search_from_new_connections(&mut search);
        }
        for index in due {
            let slot = self.adjustments[index].slot;
            if slot != NONE {
                self.search_from(&mut search, slot);
            }
        }
        Some(search)
    }

    /// Whether this block's connections, taken together, make a cycle with no delay. They are never
    /// all connected at once, so one of them must open within the block, and one must close.
    fn flow_reverses(&mut self) -> bool {
        let closes = |&id: &u32| usize::from(self.connections[id as usize].closes) < BLOCK;
        if !self.changing.iter().any(closes) {
            return false;
        }
        let mut search = self.new_search(Direction::DownstreamToDelays, None);
        self.search_from_new_connections(&mut search);
        self.found.clear();
        search.met_cycle
    }

    fn search_from_new_connections(&mut self, search: &mut Search) {
        for index in 0..self.changing.len() {
            let connection = self.connections[self.changing[index] as usize];
            if connection.opens > 0 {
                self.search_from(search, connection.to);
            }
        }
    }

    /// Whether a signal that moves the listener is among the nodes of a plan.
    pub(super) fn moves_listener(&self, plan: &Search) -> bool {
        self.nodes[SPEAKER as usize].params.iter().any(|param| {
            let next = |id: u32| self.connections.get(id as usize);
            std::iter::successors(next(param.inputs), |connection| next(connection.inward.next))
                .any(|connection| plan.found().contains(&self.nodes[connection.from as usize].mark))
        })
    }

    /// Finds the groups, upstream first, by Kosaraju's algorithm, and renders each.
    #[inline(never)]
    pub(super) fn render_parts<S: Simd>(&mut self, simd: S, plan: &Search, scratch: &mut [Row]) {
        while let Some(slot) = self.found.pop() {
            let first = self.found.len();
            let mut search = self.new_search(Direction::Upstream, Some(plan.found()));
            self.search_from(&mut search, slot);
            let group = first..self.found.len();
            if group.len() > 1 || group.len() == 1 && self.nodes[slot as usize].adjustment != NONE {
                self.render_group(simd, group, search, scratch);
            }
            self.found.truncate(first);
        }
    }

    /// `group` is a range of `found`, and `search` is the one that found it.
    fn render_group<S: Simd>(
        &mut self,
        simd: S,
        group: Range<usize>,
        mut search: Search,
        scratch: &mut [Row],
    ) {
        let mut cuts = 0;
        for index in group.clone() {
            let slot = self.found[index];
            cuts |= self.cuts_at(slot, &search);
            let node = &mut self.nodes[slot as usize];
            node.cached = self.now;
            node.sounding = false;
            silence(&mut node.rows[..node.width.into()]);
        }
        for index in group.clone() {
            self.cache_senders(simd, self.found[index], scratch);
        }
        let mut start = 0;
        while start < BLOCK {
            let end = (cuts & !1 << start).trailing_zeros() as usize;
            self.frames = start..end;
            search = self.new_search(Direction::UpstreamOn(start as u8), Some(search.found()));
            for index in group.clone() {
                self.search_from(&mut search, self.found[index]);
            }
            for index in group.end..self.found.len() {
                self.adjust(self.found[index]);
                self.run_part(simd, self.found[index], scratch);
            }
            self.found.truncate(group.end);
            start = end;
        }
        self.frames = 0..BLOCK;
    }

    /// A bit for each frame on which a node is adjusted, or its connections to its group change.
    #[inline(never)]
    fn cuts_at(&self, slot: Slot, group: &Search) -> u128 {
        let node = &self.nodes[slot as usize];
        let mut cuts = 0;
        let mut id = node.outputs;
        while let Some(connection) = self.connections.get(id as usize) {
            if group.found().contains(&self.nodes[connection.to as usize].mark) {
                cuts |= 1 << connection.opens | 1u128.unbounded_shl(connection.closes.into());
            }
            id = connection.outward.next;
        }
        let mut index = node.adjustment;
        while let Some(due) = self.adjustments.get(index as usize) {
            cuts |= 1 << due.offset;
            index = due.previous;
        }
        cuts
    }

    fn cache_senders<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row]) {
        for port in self.nodes[slot as usize].ports() {
            let mut id = *self.nodes[slot as usize].head(port);
            while let Some(&connection) = self.connections.get(id as usize) {
                if self.follows(connection, Direction::Upstream) {
                    self.cache_upstream(simd, connection.from, scratch);
                }
                id = connection.inward.next;
            }
        }
    }

    /// Applies the last of a node's adjustments on the first frame of this part, if it has any.
    #[inline(never)]
    fn adjust(&mut self, slot: Slot) {
        let node = &mut self.nodes[slot as usize];
        let mut index = node.adjustment;
        while let Some(due) = self.adjustments.get_mut(index as usize) {
            index = due.previous;
            match (&mut due.adjustment, &mut node.kernel) {
                _ if due.offset != self.frames.start => continue,
                (Adjustment::Max(seconds, line), Kernel::Delay(delay)) => {
                    delay.swap_line(self.now, line);
                    node.params[0].set_max(*seconds);
                    node.mark_dirty(0);
                }
                (Adjustment::Repeat(repeat), Kernel::Player(player)) => {
                    player.set_loop(self.now, *repeat);
                }
                _ => {}
            }
            return;
        }
    }

    /// Runs a node on the frames in hand, and adds them to its cached output.
    fn run_part<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row]) {
        let part = self.frames.clone();
        let node = &mut self.nodes[slot as usize];
        let channels = usize::from(node.channels);
        let (audio, scratch) = scratch.split_at_mut(node.width.into());
        let sounding = if !node.kernel.needs_whole_block() {
            self.run(simd, slot, audio, scratch, MOST_DEPTH)
        } else if part.end == BLOCK {
            self.frames = 0..BLOCK;
            self.run(simd, slot, audio, scratch, MOST_DEPTH)
        } else {
            // Until all its input is known, the group hears that input in place of its output.
            let inputs = *node.head(Port::Input(0));
            let (input, others) = audio.split_at_mut(channels);
            let mut bus = Bus::new(input);
            self.gather(simd, Inputs::From(inputs), 1.0, &mut bus, scratch, MOST_DEPTH);
            others.fill(bus.rows.first().copied().unwrap_or([0.0; BLOCK]));
            bus.sounding
        };
        if !sounding {
            silence(audio);
        }
        let frames = std::mem::replace(&mut self.frames, part);
        let node = &mut self.nodes[slot as usize];
        node.sounding |= sounding;
        for (cached, row) in node.rows.iter_mut().zip(&*audio) {
            cached[frames.clone()].copy_from_slice(&row[frames.clone()]);
        }
    }
}
