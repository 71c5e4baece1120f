//! Rendering a block by pulling on the speaker.
//!
//! A node with one consumer is rendered straight into that consumer's sum or into scratch rows,
//! which stay in the first-level cache. Only a node with several consumers caches its output.
//!
//! The short cuts have files of their own: `fuse`, `tracks` and `cascade`.

use super::connection::{Connection, Inputs};
use super::fuse::{GainPath, MOST_DEPTH};
use super::index::{NONE, SPEAKER, Slot};
use super::state::Graph;
use super::tracks;
use crate::fault::Fault;
use crate::kernel::{BUILT_IN, Kernel, ParamValues};
use crate::mix::{Bus, silence};
use crate::vector::{Row, copy, peak};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::limits;

/// At each depth a node needs rows for its output and parameters, and a delay for its input too.
pub const SCRATCH_ROWS: usize = (MOST_DEPTH + 3) * (2 * limits::CHANNELS + limits::PARAMS);

impl Graph {
    #[simd]
    pub fn render<S: Simd>(&mut self, simd: S, output: &mut [Row], scratch: &mut [Row]) {
        match self.plan_parts() {
            None => self.place_listener(simd, scratch),
            Some(plan) if self.moves_listener(&plan) => {
                self.render_parts(simd, &plan, scratch);
                self.place_listener(simd, scratch);
            }
            Some(plan) => {
                self.place_listener(simd, scratch);
                self.render_parts(simd, &plan, scratch);
            }
        }
        let mut bus = Bus::new(output);
        self.gather(
            simd,
            Inputs::From(self.nodes[SPEAKER as usize].inputs),
            1.0,
            &mut bus,
            scratch,
            0,
        );
        if !bus.sounding {
            silence(output);
        } else if peak(simd, output).is_infinite() {
            output.as_flattened_mut().iter_mut().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);
            self.report(SPEAKER, Fault::Overload);
        }
        for index in 0..self.roots.len() {
            let slot = self.roots[index];
            let node = &self.nodes[slot as usize];
            if node.consumers == 0 && node.cached != self.now {
                let (audio, scratch) = scratch.split_at_mut(node.width.into());
                self.run(simd, slot, audio, scratch, 0);
            }
            self.feed_delay(simd, slot, scratch, 0);
        }
    }

    #[inline(never)]
    fn place_listener<S: Simd>(&mut self, simd: S, scratch: &mut [Row]) {
        if self.nodes[SPEAKER as usize].dirty {
            let (rows, scratch) = scratch.split_at_mut(BUILT_IN);
            let moving = self.evaluate_params(simd, SPEAKER, rows, scratch, 0);
            let values = &self.nodes[SPEAKER as usize].values;
            let params = ParamValues { values, moving, rows, glides: false };
            self.environment.listener.place(simd, params);
        }
    }

    /// Adds some connections to a sum.
    #[simd]
    pub fn gather<S: Simd>(
        &mut self,
        simd: S,
        inputs: Inputs,
        gain: f32,
        bus: &mut Bus,
        scratch: &mut [Row],
        depth: usize,
    ) {
        let (Inputs::From(mut id) | Inputs::Only(mut id)) = inputs;
        while let Some(connection) = self.connections.get(id as usize) {
            id = if let Inputs::From(_) = inputs { connection.inward.next } else { NONE };
            let path = self.follow(connection, gain, bus, depth);
            if let Some(track) = self.track(path, bus) {
                match id {
                    NONE => tracks::add(simd, &[track], bus),
                    _ => id = self.add_tracks(simd, track, id, gain, bus, depth),
                }
                continue;
            }
            let GainPath { connection: &connection, gain, depth, fusable } = path;
            let node = &mut self.nodes[connection.from as usize];
            if fusable && node.only_scales(bus) {
                let inputs = node.inputs;
                let gain = gain * node.values[0];
                self.gather(simd, Inputs::From(inputs), gain, bus, scratch, depth + 1);
            } else if fusable
                && node.running
                && let Kernel::Oscillator(oscillator) = &mut node.kernel
            {
                oscillator.add_to(simd, bus, gain);
            } else {
                self.add(simd, connection, gain, bus, scratch, depth);
            }
        }
    }

    /// Adds what one connection carries to a sum.
    #[cfg_attr(optimized, inline(always))]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        connection: Connection,
        gain: f32,
        bus: &mut Bus,
        scratch: &mut [Row],
        depth: usize,
    ) {
        let node = &self.nodes[connection.from as usize];
        let width = usize::from(node.width);
        let fresh = node.cached != self.now;
        if fresh && node.consumers == 1 && depth < MOST_DEPTH {
            let fits = width == bus.rows.len() && width == usize::from(connection.channels);
            if fits && !bus.sounding && gain == 1.0 && connection.is_whole() {
                bus.sounding = self.run(simd, connection.from, bus.rows, scratch, depth + 1);
                return;
            }
            let (audio, scratch) = scratch.split_at_mut(width);
            if self.run(simd, connection.from, audio, scratch, depth + 1) {
                bus.add(simd, trim(connection, &mut audio[connection.rows()]), gain);
            }
            return;
        }
        self.add_cached(simd, connection, gain, bus, scratch, depth);
    }

    #[simd]
    #[inline(never)]
    fn add_cached<S: Simd>(
        &mut self,
        simd: S,
        connection: Connection,
        gain: f32,
        bus: &mut Bus,
        scratch: &mut [Row],
        depth: usize,
    ) {
        let fresh = self.nodes[connection.from as usize].cached != self.now;
        if fresh && depth < MOST_DEPTH {
            self.cache(simd, connection.from, scratch, depth + 1);
        } else if fresh {
            self.cache_upstream(simd, connection.from, scratch);
        }
        let node = &self.nodes[connection.from as usize];
        if node.sounding {
            let mut signal = &node.rows[connection.rows()];
            if !connection.is_whole() {
                let copy = &mut scratch[..signal.len()];
                copy.copy_from_slice(signal);
                signal = trim(connection, copy);
            }
            bus.add(simd, signal, gain);
        }
    }

    /// Runs a node and caches its output.
    #[simd]
    #[inline(never)]
    pub fn cache<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row], depth: usize) {
        let node = &mut self.nodes[slot as usize];
        node.cached = self.now;
        let (audio, scratch) = scratch.split_at_mut(node.width.into());
        let sounding = self.run(simd, slot, audio, scratch, depth);
        let node = &mut self.nodes[slot as usize];
        let rows = &mut node.rows[..audio.len()];
        node.sounding = sounding;
        if sounding {
            for (cached, row) in rows.iter_mut().zip(&*audio) {
                copy(simd, row, cached);
            }
        }
        self.feed_delays_after(simd, slot, sounding.then_some(audio));
    }
}

/// Zeroes the frames in which a connection is not connected.
#[cfg_attr(optimized, inline(always))]
fn trim(connection: Connection, rows: &mut [Row]) -> &[Row] {
    #[inline(never)]
    fn keep_only(opens: u8, closes: u8, rows: &mut [Row]) {
        for row in rows {
            row[..opens.into()].fill(0.0);
            row[closes.into()..].fill(0.0);
        }
    }
    if !connection.is_whole() {
        keep_only(connection.opens, connection.closes, rows);
    }
    rows
}
