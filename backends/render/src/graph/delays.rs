//! Feeding delays. Each is fed once in every block, as soon as its input is known.

use super::connection::Inputs;
use super::index::{NONE, Slot};
use super::state::Graph;
use crate::fault::Fault;
use crate::kernel::{INAUDIBLE, Kernel};
use crate::mix::Bus;
use crate::vector::{Row, peak};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

/// How many of a node's consumers are looked through for delays. The rest are fed later.
const NEWEST_CONSUMERS: usize = 4;
/// The level, 80 dB over full scale, at which a feedback loop is taken to have run away.
const RUNAWAY: f32 = 1e4;

impl Graph {
    /// Writes this block's input into a delay line, unless that is done or the node is no delay.
    #[simd]
    #[inline(never)]
    pub fn feed_delay<S: Simd>(&mut self, simd: S, slot: Slot, scratch: &mut [Row], depth: usize) {
        let now = self.now;
        let node = &self.nodes[slot as usize];
        if !matches!(&node.kernel, Kernel::Delay(delay) if !delay.is_fed(now)) {
            return;
        }
        let (audio, scratch) = scratch.split_at_mut(node.channels.into());
        let mut bus = Bus::new(audio);
        self.gather(simd, Inputs::From(node.inputs), 1.0, &mut bus, scratch, depth);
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
