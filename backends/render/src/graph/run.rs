//! Running one node: its parameters, its input and then its kernel.

use super::connection::Inputs;
use super::index::{NONE, Slot};
use super::state::Graph;
use crate::kernel::{ActiveFrames, Context, Kernel, Outcome, ParamValues};
use crate::mix::Bus;
use crate::vector::Row;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::BLOCK;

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
        let inputs = node.inputs;
        let channels = usize::from(node.channels);
        let params = ParamValues { values: &node.values, moving, rows, glides };
        if let Kernel::Filter(biquad) = &mut node.kernel
            && whole
            && biquad.is_steady(simd, params)
        {
            return self.run_cascade(simd, slot, audio, scratch, depth);
        }
        let sounding = match &mut node.kernel {
            Kernel::Merge => return self.gather_each(simd, inputs, 1, audio, scratch, depth),
            Kernel::Described(_) => {
                if !self.prepare_described(simd, slot, moving, rows, scratch, depth) {
                    return false;
                }
                true
            }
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
                self.gather(simd, Inputs::From(inputs), 1.0, &mut bus, scratch, depth);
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
        let now = self.now;
        let mut node = &mut self.nodes[slot as usize];
        let mut moving = 0;
        let mut waiting = node.dirty_params;
        while waiting != 0 {
            let index = waiting.trailing_zeros() as usize;
            waiting &= waiting - 1;
            let param = &mut node.params[index];
            let row = &mut rows[index];
            let rest = param.at_rest(now);
            let inputs = param.inputs;
            let value = if let Some(value) = rest
                && inputs == NONE
            {
                node.dirty_params &= !(1 << index);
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
                    self.gather(simd, Inputs::From(inputs), 1.0, &mut bus, scratch, depth);
                    node = &mut self.nodes[slot as usize];
                }
                node.params[index].confine(simd, now, row);
                row[0]
            };
            node.params[index].value = value;
            if let Some(first) = node.values.get_mut(index) {
                *first = value;
            }
        }
        node.dirty = node.dirty_params != 0 || node.on_off.frames(now).switches;
        node.running = node.on_off.on;
        moving
    }
}
