//! Rendering a block by pulling on the speaker.
//!
//! A node with one consumer is rendered straight into that consumer's sum or into scratch rows,
//! which stay in the first-level cache. A steady gain is not rendered at all: it scales whatever
//! feeds it on the way into the sum. Only a node with several consumers keeps its output.
//!
//! Two more short cuts have files of their own: `tracks` and `cascade`.

use super::graph::{Graph, SPEAKER};
use super::node::{Link, NONE, Node};
use super::param::{BUILT_IN, Controls, MOST_PARAMS};
use super::tracks;
use crate::kernel::Kernel;
use crate::message::{Fault, LinkId, Slot};
use crate::mix::{Bus, silence};
use crate::vector::{Row, copy, peak};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::limits;

/// How deep a pull recurses. What lies further up is ordered by a loop, to spare the stack.
pub const DEEPEST: usize = 20;
/// At each depth a node needs rows for its output and parameters, and a delay for its input too.
pub const SCRATCH_ROWS: usize = (DEEPEST + 3) * (2 * limits::CHANNELS + MOST_PARAMS);

/// The far end of a run of steady gains.
#[derive(Clone, Copy)]
pub struct Strand<'a> {
    pub link: &'a Link,
    /// All their gains together.
    pub gain: f32,
    pub depth: usize,
    /// See [`Graph::is_calm`].
    pub calm: bool,
}

impl Node {
    /// Whether it is a gain whose inputs can go straight into a sum. Mixing them to its channels
    /// and then to the sum's must equal mixing once.
    #[cfg_attr(optimized, inline(always))]
    fn only_scales(&self, bus: &Bus) -> bool {
        self.is_gain && (self.unlike_inputs == 0 || bus.rows.len() == usize::from(self.channels))
    }
}

impl Graph {
    #[simd]
    pub fn render<S: Simd>(&mut self, simd: S, output: &mut [Row], scratch: &mut [Row]) {
        if self.nodes[SPEAKER as usize].restless {
            let (rows, scratch) = scratch.split_at_mut(BUILT_IN);
            let moving = self.evaluate_params(simd, SPEAKER, rows, scratch, 0);
            let values = &self.nodes[SPEAKER as usize].values;
            self.surroundings
                .listener
                .place(simd, Controls { values, moving, rows, glides: false });
        }
        if self.suspects > 0 {
            self.untangle(simd, scratch);
        }
        let mut bus = Bus::new(output);
        self.gather(simd, self.nodes[SPEAKER as usize].inputs, 1.0, &mut bus, scratch, 0);
        if !bus.sounding {
            silence(output);
        } else if peak(simd, output).is_infinite() {
            output.as_flattened_mut().iter_mut().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);
            self.report(SPEAKER, Fault::Overload);
        }
        for index in 0..self.roots.len() {
            let slot = self.roots[index];
            let node = &self.nodes[slot as usize];
            if node.consumers == 0 && node.kept != self.now {
                let (audio, scratch) = scratch.split_at_mut(node.width.into());
                self.run(simd, slot, audio, scratch, 0);
            }
            self.feed_delay(simd, slot, scratch, 0);
        }
    }

    /// Adds a list of links to a sum.
    #[simd]
    pub fn gather<S: Simd>(
        &mut self,
        simd: S,
        mut id: LinkId,
        gain: f32,
        bus: &mut Bus,
        scratch: &mut [Row],
        depth: usize,
    ) {
        while let Some(link) = self.links.get(id as usize) {
            id = link.inward.next;
            let strand = self.follow(link, gain, bus, depth);
            if let Some(track) = self.track(strand, bus) {
                match id {
                    NONE => tracks::add(simd, &[track], bus),
                    _ => id = self.add_tracks(simd, track, id, gain, bus, depth),
                }
                continue;
            }
            let Strand { link: &link, gain, depth, calm } = strand;
            let node = &mut self.nodes[link.from as usize];
            if calm && node.only_scales(bus) {
                let (inputs, gain) = (node.inputs, gain * node.values[0]);
                self.gather(simd, inputs, gain, bus, scratch, depth + 1);
            } else if let (true, Kernel::Oscillator(oscillator)) =
                (calm && node.running, &mut node.kernel)
            {
                oscillator.add_to(simd, bus, gain);
            } else {
                self.add(simd, link, gain, bus, scratch, depth);
            }
        }
    }

    /// Follows a link up through steady gains, for as long as each has one input.
    #[cfg_attr(optimized, inline(always))]
    pub fn follow<'a>(&'a self, link: &'a Link, gain: f32, bus: &Bus, depth: usize) -> Strand<'a> {
        let mut strand = Strand { link, gain, depth, calm: false };
        loop {
            strand.calm = self.is_calm(strand.link, strand.depth);
            let node = &self.nodes[strand.link.from as usize];
            if !strand.calm || !node.only_scales(bus) {
                return strand;
            }
            match self.links.get(node.inputs as usize) {
                Some(only) if only.inward.next == NONE => strand.link = only,
                _ => return strand,
            }
            (strand.gain, strand.depth) = (strand.gain * node.values[0], strand.depth + 1);
        }
    }

    /// Whether a link is the only one from its node, and both are just as on the last block.
    #[cfg_attr(optimized, inline(always))]
    pub fn is_calm(&self, link: &Link, depth: usize) -> bool {
        let node = &self.nodes[link.from as usize];
        let private = node.consumers == 1 && node.kept != self.now && depth < DEEPEST;
        private && !node.restless && link.is_whole()
    }

    /// Adds what one link carries to a sum.
    #[cfg_attr(optimized, inline(always))]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        link: Link,
        gain: f32,
        bus: &mut Bus,
        scratch: &mut [Row],
        depth: usize,
    ) {
        let node = &self.nodes[link.from as usize];
        let (width, fresh) = (usize::from(node.width), node.kept != self.now);
        if fresh && node.consumers == 1 && depth < DEEPEST {
            let fits = width == bus.rows.len() && width == usize::from(link.channels);
            if fits && !bus.sounding && gain == 1.0 && link.is_whole() {
                bus.sounding = self.run(simd, link.from, bus.rows, scratch, depth + 1);
                return;
            }
            let (audio, scratch) = scratch.split_at_mut(width);
            if self.run(simd, link.from, audio, scratch, depth + 1) {
                bus.add(simd, trim(link, &mut audio[link.rows()]), gain);
            }
            return;
        }
        self.add_kept(simd, link, gain, bus, scratch, depth);
    }

    #[simd]
    #[inline(never)]
    fn add_kept<S: Simd>(
        &mut self,
        simd: S,
        link: Link,
        gain: f32,
        bus: &mut Bus,
        scratch: &mut [Row],
        depth: usize,
    ) {
        let fresh = self.nodes[link.from as usize].kept != self.now;
        if fresh && depth < DEEPEST {
            self.keep(simd, link.from, scratch, depth + 1);
        } else if fresh {
            self.keep_upstream(simd, link.from, scratch);
        }
        let node = &self.nodes[link.from as usize];
        if node.sounding {
            let mut signal = &node.rows[link.rows()];
            if !link.is_whole() {
                let copy = &mut scratch[..signal.len()];
                copy.copy_from_slice(signal);
                signal = trim(link, copy);
            }
            bus.add(simd, signal, gain);
        }
    }

    /// Runs a node and keeps its output. Says whether that differs from what it had kept.
    #[simd]
    pub fn keep<S: Simd>(
        &mut self,
        simd: S,
        slot: Slot,
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        let node = &mut self.nodes[slot as usize];
        node.kept = self.now;
        let (audio, scratch) = scratch.split_at_mut(node.width.into());
        let sounding = self.run(simd, slot, audio, scratch, depth);
        let node = &mut self.nodes[slot as usize];
        let rows = &mut node.rows[..audio.len()];
        let changed = node.rehearsing && (sounding != node.sounding || sounding && rows != audio);
        node.sounding = sounding;
        if sounding {
            for (kept, row) in rows.iter_mut().zip(&*audio) {
                copy(simd, row, kept);
            }
        }
        self.feed_delays_after(simd, slot, sounding.then_some(audio));
        changed
    }
}

/// Zeroes the frames in which a link is not connected.
#[cfg_attr(optimized, inline(always))]
fn trim(link: Link, rows: &mut [Row]) -> &[Row] {
    if !link.is_whole() {
        for row in rows.iter_mut() {
            row[..link.opens.into()].fill(0.0);
            row[link.closes.into()..].fill(0.0);
        }
    }
    rows
}
