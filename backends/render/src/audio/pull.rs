//! Rendering a block by pulling on the speaker.
//!
//! A node with one consumer is rendered straight into that consumer's sum or into scratch rows,
//! which stay in the first-level cache. A steady gain is not rendered at all: it scales whatever
//! feeds it on the way into the sum. Only a node with several consumers keeps its output.

use super::gate::Run;
use super::graph::{Graph, SPEAKER};
use super::node::{Link, NONE};
use super::param::{BUILT_IN, Controls, MOST_PARAMS};
use crate::kernel::{Kernel, Outcome, Work};
use crate::message::{Fault, LinkId, Slot};
use crate::mix::{Bus, silence};
use crate::vector::{Row, peak};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_graph::{BLOCK, instruction::Port, limits};

/// How deep a pull recurses. What lies further up is ordered by a loop, to spare the stack.
pub const DEEPEST: usize = 20;
/// At each depth a node needs rows for its output and parameters, and a delay for its input too.
pub const SCRATCH_ROWS: usize = (DEEPEST + 3) * (2 * limits::CHANNELS + MOST_PARAMS);

impl Graph {
    #[simd]
    pub fn render<S: Simd>(&mut self, simd: S, output: &mut [Row], scratch: &mut [Row]) {
        if self.nodes[SPEAKER as usize].restless {
            let (rows, scratch) = scratch.split_at_mut(BUILT_IN);
            let (moving, _) = self.evaluate_params(simd, SPEAKER, rows, scratch, 0);
            let values = &self.nodes[SPEAKER as usize].values;
            self.surroundings.listener.place(simd, Controls { values, moving, rows });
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
    fn gather<S: Simd>(
        &mut self,
        simd: S,
        mut id: LinkId,
        gain: f32,
        bus: &mut Bus,
        scratch: &mut [Row],
        depth: usize,
    ) {
        'links: while let Some(mut link) = self.links.get(id as usize) {
            id = link.inward.next;
            let (mut gain, mut depth) = (gain, depth);
            loop {
                let node = &mut self.nodes[link.from as usize];
                let private = node.consumers == 1 && node.kept != self.now && depth < DEEPEST;
                if !private || node.restless || !link.is_whole() {
                    break;
                }
                match &mut node.kernel {
                    // Mixing to the gain's channels and then to the sum's must equal mixing once.
                    Kernel::Gain
                        if node.unlike_inputs == 0
                            || bus.rows.len() == usize::from(node.channels) =>
                    {
                        (gain, depth) = (gain * node.values[0], depth + 1);
                        match self.links.get(node.inputs as usize) {
                            Some(only) if only.inward.next == NONE => link = only,
                            _ => {
                                let inputs = node.inputs;
                                self.gather(simd, inputs, gain, bus, scratch, depth);
                                continue 'links;
                            }
                        }
                    }
                    kernel => {
                        if node.running && kernel.add_to(simd, bus, gain, &node.values) {
                            continue 'links;
                        }
                        break;
                    }
                }
            }
            self.add(simd, *link, gain, bus, scratch, depth);
        }
    }

    /// Adds what one link carries to a sum.
    #[inline(always)]
    fn add<S: Simd>(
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
            rows.copy_from_slice(audio);
        }
        changed
    }

    /// Runs a node, leaving its output in `audio` unless that is silence.
    #[simd]
    #[inline(never)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        slot: Slot,
        audio: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        let node = &self.nodes[slot as usize];
        let (rows, scratch) = scratch.split_at_mut(node.params.len());
        let (moving, run) = match (node.restless, node.running) {
            (true, _) => self.evaluate_params(simd, slot, rows, scratch, depth),
            (false, true) => (0, Run::WHOLE),
            (false, false) => (0, Run::default()),
        };
        let node = &mut self.nodes[slot as usize];
        let (inputs, channels) = (node.inputs, usize::from(node.channels));
        let sounding = match &mut node.kernel {
            _ if channels == 0 && run.is_idle() => return false,
            Kernel::Merge => return self.merge(simd, inputs, audio, scratch, depth),
            Kernel::Delay(delay) => {
                let short = delay.is_short(simd, Controls { values: &node.values, moving, rows });
                // Otherwise it is fed once the rest has run, which is what breaks a cycle.
                if short && !self.is_on_cycle(slot) {
                    self.feed_delay(simd, slot, scratch, depth);
                }
                false
            }
            _ if inputs == NONE => false,
            _ => {
                let mut bus = Bus::new(&mut audio[..channels]);
                self.gather(simd, inputs, 1.0, &mut bus, scratch, depth);
                bus.sounding
            }
        };
        let node = &mut self.nodes[slot as usize];
        let work = Work {
            audio,
            channels,
            sounding,
            controls: Controls { values: &node.values, moving, rows },
            run: &run,
            now: self.now,
            rehearsal: node.rehearsing,
            surroundings: &self.surroundings,
        };
        match node.kernel.process(simd, work) {
            Outcome::Silent => false,
            Outcome::Sounding => true,
            Outcome::Failed(fault) => {
                self.report(slot, fault);
                false
            }
            Outcome::Despite(fault) => {
                self.report(slot, fault);
                true
            }
        }
    }

    /// Brings a restless node's values up to date, and writes a row for each parameter that moves.
    #[simd]
    #[inline(never)]
    fn evaluate_params<S: Simd>(
        &mut self,
        simd: S,
        slot: Slot,
        rows: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> (u64, Run) {
        let (now, node) = (self.now, &self.nodes[slot as usize]);
        let (run, dense) = (node.gate.run(now), node.kernel.wants_every_row());
        let (mut moving, mut restless) = (0, dense || node.gate.switched_in(now));
        for (index, row) in rows.iter_mut().enumerate() {
            let node = &mut self.nodes[slot as usize];
            let param = &mut node.params[index];
            let (rest, inputs, spec) = (param.at_rest(now), param.inputs, param.spec);
            let value = if let (Some(value), NONE) = (rest, inputs) {
                value.max(spec.min).min(spec.max)
            } else {
                param.trace(simd, now, &node.rows[usize::from(node.width) + index], row);
                let mut bus = Bus { rows: std::slice::from_mut(row), sounding: true };
                if inputs != NONE {
                    self.gather(simd, inputs, 1.0, &mut bus, scratch, depth);
                }
                self.nodes[slot as usize].params[index].confine(simd, row);
                moving |= u64::from(!spec.per_block) << index;
                restless = true;
                row[0]
            };
            if dense && moving >> index & 1 == 0 {
                *row = [value; BLOCK];
            }
            if let Some(first) = self.nodes[slot as usize].values.get_mut(index) {
                *first = value;
            }
        }
        let node = &mut self.nodes[slot as usize];
        (node.restless, node.running) = (restless, node.gate.on);
        (moving, run)
    }

    #[simd]
    #[inline(never)]
    fn merge<S: Simd>(
        &mut self,
        simd: S,
        mut id: LinkId,
        audio: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        silence(audio);
        let mut sounding = 0u64;
        while let Some(&link @ Link { port: Port::Input(input), .. }) = self.links.get(id as usize)
        {
            let rows = std::slice::from_mut(&mut audio[usize::from(input)]);
            let mut bus = Bus { rows, sounding: sounding >> input & 1 == 1 };
            self.add(simd, link, 1.0, &mut bus, scratch, depth);
            if !bus.sounding {
                silence(bus.rows);
            }
            sounding |= u64::from(bus.sounding) << input;
            id = link.inward.next;
        }
        sounding != 0
    }

    /// Writes this block's input into a delay line, unless that is done or the node is no delay.
    #[simd]
    #[inline(never)]
    fn feed_delay<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row], depth: usize) {
        let (now, node) = (self.now, &self.nodes[slot as usize]);
        if !matches!(&node.kernel, Kernel::Delay(delay) if !delay.is_fed(now) || node.rehearsing) {
            return;
        }
        let (audio, scratch) = scratch.split_at_mut(node.channels.into());
        let mut bus = Bus::new(audio);
        self.gather(simd, node.inputs, 1.0, &mut bus, scratch, depth);
        let level = if bus.sounding { peak(simd, bus.rows) } else { 0.0 };
        let overloaded = level.is_infinite() || level > RUNAWAY && self.is_on_cycle(slot);
        let Kernel::Delay(delay) = &mut self.nodes[slot as usize].kernel else { return };
        if overloaded {
            delay.clear(now);
            self.report(slot, Fault::Overload);
        } else {
            delay.feed(now, (level > crate::kernel::FAINT).then_some(bus.rows));
        }
    }
}

/// The level, 80 dB over full scale, at which a feedback loop is taken to have run away.
const RUNAWAY: f32 = 1e4;

/// Zeroes the frames in which a link is not connected.
#[inline(always)]
fn trim(link: Link, rows: &mut [Row]) -> &[Row] {
    if !link.is_whole() {
        for row in rows.iter_mut() {
            row[..link.opens.into()].fill(0.0);
            row[link.closes.into()..].fill(0.0);
        }
    }
    rows
}
