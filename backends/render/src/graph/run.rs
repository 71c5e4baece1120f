//! Running one node: its parameters, its input and then its kernel.

use super::connection::Connection;
use super::index::{ConnectionId, NONE, Slot};
use super::state::Graph;
use crate::fault::Fault;
use crate::kernel::{ActiveFrames, Context, INAUDIBLE, Kernel, Outcome, ParamValues};
use crate::mix::{Bus, silence};
use crate::vector::{Row, peak};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::{BLOCK, instruction::Port};

impl Graph {
    /// Runs a node, leaving its output in `audio` unless that is silence.
    #[simd]
    #[inline(never)]
    pub fn run<S: Simd>(
        &mut self,
        simd: S,
        slot: Slot,
        audio: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        let node = &self.nodes[slot as usize];
        let (rows, scratch) = scratch.split_at_mut(node.params.len());
        let dirty = node.dirty;
        let whole = self.frames.len() == BLOCK;
        let moving = if dirty { self.evaluate_params(simd, slot, rows, scratch, depth) } else { 0 };
        let node = &mut self.nodes[slot as usize];
        let glides = moving & 1 == 1 && node.params[0].glides(self.now);
        let (inputs, channels) = (node.inputs, usize::from(node.channels));
        let params = ParamValues { values: &node.values, moving, rows, glides };
        if let Kernel::Filter(biquad) = &mut node.kernel
            && whole
            && biquad.is_steady(simd, params)
        {
            return self.run_cascade(simd, slot, audio, scratch, depth);
        }
        let sounding = match &mut node.kernel {
            Kernel::Merge => return self.merge(simd, inputs, audio, scratch, depth),
            Kernel::Delay(delay) => {
                let short = delay.is_short(simd, params);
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
        let mut active = match node.running {
            _ if dirty => node.on_off.frames(self.now),
            true => &ActiveFrames::WHOLE,
            false => &ActiveFrames::IDLE,
        };
        let part;
        if !whole {
            part = active.within(self.frames.clone());
            active = &part;
        }
        if channels == 0 && active.is_idle() {
            return false;
        }
        let cx = Context {
            audio,
            channels,
            sounding,
            params: ParamValues { values: &node.values, moving, rows, glides },
            active,
            now: self.now,
            frames: self.frames.clone(),
            environment: &self.environment,
        };
        match node.kernel.process(simd, cx) {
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

    /// Brings a dirty node's values up to date, and writes a row for each parameter that moves.
    #[simd]
    #[inline(never)]
    pub fn evaluate_params<S: Simd>(
        &mut self,
        simd: S,
        slot: Slot,
        rows: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> u64 {
        let (now, mut node) = (self.now, &mut self.nodes[slot as usize]);
        let dense = node.kernel.wants_every_row();
        let (mut moving, mut waiting) = (0, node.dirty_params);
        while waiting != 0 {
            let index = waiting.trailing_zeros() as usize;
            waiting &= waiting - 1;
            let (param, row) = (&mut node.params[index], &mut rows[index]);
            let (rest, inputs) = (param.at_rest(now), param.inputs);
            let value = if let (Some(value), NONE) = (rest, inputs) {
                node.dirty_params &= !(u64::from(!dense) << index);
                value.max(param.spec.min).min(param.spec.max)
            } else {
                moving |= u64::from(!param.spec.per_block) << index;
                match rest {
                    Some(value) => *row = [value; BLOCK],
                    None => {
                        param.trace(simd, now, &node.rows, usize::from(node.width) + index, row)
                    }
                }
                if inputs != NONE {
                    let mut bus = Bus { rows: std::slice::from_mut(row), sounding: true };
                    self.gather(simd, inputs, 1.0, &mut bus, scratch, depth);
                    node = &mut self.nodes[slot as usize];
                }
                node.params[index].confine(simd, now, row);
                row[0]
            };
            if dense && moving >> index & 1 == 0 {
                *row = [value; BLOCK];
            }
            if let Some(first) = node.values.get_mut(index) {
                *first = value;
            }
        }
        node.dirty = node.dirty_params != 0 || node.on_off.frames(now).switches;
        node.running = node.on_off.on;
        moving
    }

    #[simd]
    #[inline(never)]
    fn merge<S: Simd>(
        &mut self,
        simd: S,
        mut id: ConnectionId,
        audio: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        silence(audio);
        let mut sounding = 0u64;
        while let Some(&connection @ Connection { port: Port::Input(input), .. }) =
            self.connections.get(id as usize)
        {
            let rows = std::slice::from_mut(&mut audio[usize::from(input)]);
            let mut bus = Bus { rows, sounding: sounding >> input & 1 == 1 };
            self.add(simd, connection, 1.0, &mut bus, scratch, depth);
            if !bus.sounding {
                silence(bus.rows);
            }
            sounding |= u64::from(bus.sounding) << input;
            id = connection.inward.next;
        }
        sounding != 0
    }

    /// Writes this block's input into a delay line, unless that is done or the node is no delay.
    #[simd]
    #[inline(never)]
    pub fn feed_delay<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row], depth: usize) {
        let (now, node) = (self.now, &self.nodes[slot as usize]);
        if !matches!(&node.kernel, Kernel::Delay(delay) if !delay.is_fed(now)) {
            return;
        }
        let (audio, scratch) = scratch.split_at_mut(node.channels.into());
        let mut bus = Bus::new(audio);
        self.gather(simd, node.inputs, 1.0, &mut bus, scratch, depth);
        self.write_delay(simd, slot, bus.sounding.then_some(audio));
    }

    /// Feeds the delays that take only this node's output, while that is still in the cache.
    #[cfg_attr(optimized, inline(always))]
    pub fn feed_delays_after<S: Simd>(&mut self, simd: S, slot: Slot, audio: Option<&[Row]>) {
        let mut id = self.nodes[slot as usize].outputs;
        for _ in 0..NEWEST_CONSUMERS {
            let Some(connection) = self.connections.get(id as usize) else { break };
            let node = &self.nodes[connection.to as usize];
            let only =
                node.inputs == id && connection.inward.next == NONE && node.unlike_inputs == 0;
            id = connection.outward.next;
            if only
                && connection.is_whole()
                && matches!(&node.kernel, Kernel::Delay(delay) if !delay.is_fed(self.now))
            {
                self.write_delay(simd, connection.to, audio.map(|audio| &audio[connection.rows()]));
            }
        }
    }

    #[simd]
    #[inline(never)]
    fn write_delay<S: Simd>(&mut self, simd: S, slot: Slot, input: Option<&[Row]>) {
        let level = match input {
            Some(rows) => peak(simd, rows),
            None => 0.0,
        };
        let overloaded = level.is_infinite() || level > RUNAWAY && self.is_on_cycle(slot);
        let Kernel::Delay(delay) = &mut self.nodes[slot as usize].kernel else { return };
        if overloaded {
            delay.clear(self.now);
        }
        delay.feed(simd, self.now, input.filter(|_| level > INAUDIBLE && !overloaded));
        if overloaded {
            self.report(slot, Fault::Overload);
        }
    }
}

/// How many of a node's consumers are looked through for delays. The rest are fed later.
const NEWEST_CONSUMERS: usize = 4;
/// The level, 80 dB over full scale, at which a feedback loop is taken to have run away.
const RUNAWAY: f32 = 1e4;
