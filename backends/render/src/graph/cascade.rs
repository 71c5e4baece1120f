//! Steady filters in a row, such as an equaliser's. The signal stays in registers from the first
//! to the last, in the order that their scans need.

use super::connection::Inputs;
use super::index::{NONE, Slot};
use super::state::Graph;
use crate::fault::Fault;
use crate::kernel::{Biquad, Kernel, ParamValues, scan};
use crate::mix::{Bus, silence};
use crate::vector::{Row, splat};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

const LONGEST: usize = 8;

impl Graph {
    /// Runs a steady filter, with those that lead only into it.
    #[simd]
    #[inline(never)]
    pub fn run_cascade<S: Simd>(
        &mut self,
        simd: S,
        last: Slot,
        audio: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        let mut slots = [last; LONGEST];
        let mut first = LONGEST - 1;
        while first > 0
            && let Some(slot) = self.steady_filter_before(simd, slots[first], depth)
        {
            first -= 1;
            slots[first] = slot;
        }
        let slots = &slots[first..];
        let mut bus = Bus::new(audio);
        self.gather(
            simd,
            Inputs::From(self.nodes[slots[0] as usize].inputs),
            1.0,
            &mut bus,
            scratch,
            depth,
        );
        if !bus.sounding {
            if slots.iter().all(|&slot| self.biquad(slot).asleep) {
                return false;
            }
            silence(audio);
        }
        let channels = audio.len();
        let (pairs, odd) = audio.as_chunks_mut::<2>();
        for (index, rows) in pairs.iter_mut().enumerate() {
            self.scan_through(simd, slots, 2 * index, rows);
        }
        if let [row] = odd {
            self.scan_through(simd, slots, channels - 1, std::array::from_mut(row));
        }
        let mut sound = true;
        for &slot in slots {
            // Those after an overload are cleared too, but it is not their fault.
            if !self.biquad(slot).settle() && std::mem::take(&mut sound) {
                self.report(slot, Fault::Overload);
            }
        }
        sound
    }

    #[cfg_attr(optimized, inline(always))]
    fn steady_filter_before<S: Simd>(&mut self, simd: S, slot: Slot, depth: usize) -> Option<Slot> {
        let to = &self.nodes[slot as usize];
        let connection = self.connections.get(to.inputs as usize)?;
        if connection.inward.next != NONE
            || to.unlike_inputs > 0
            || !self.can_fuse(connection, depth)
        {
            return None;
        }
        let node = &mut self.nodes[connection.from as usize];
        let Kernel::Filter(biquad) = &mut node.kernel else { return None };
        let params = ParamValues { values: &node.values, moving: 0, rows: &[], glides: false };
        biquad.is_steady(simd, params).then_some(connection.from)
    }

    #[simd]
    #[inline(never)]
    fn scan_through<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        slots: &[Slot],
        channel: usize,
        rows: &mut [Row; N],
    ) {
        for first in scan::tiles::<S>() {
            let mut tiles = [[splat(simd, 0.0); scan::STEPS]; N];
            for (tile, row) in tiles.iter_mut().zip(&*rows) {
                *tile = scan::load_tile(simd, row, first);
            }
            for &slot in slots {
                self.biquad(slot).scan_steadily(simd, channel, &mut tiles);
            }
            for (tile, row) in tiles.iter().zip(&mut *rows) {
                scan::store_tile::<S>(*tile, row, first);
            }
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn biquad(&mut self, slot: Slot) -> &mut Biquad {
        match &mut self.nodes[slot as usize].kernel {
            Kernel::Filter(biquad) => biquad,
            _ => unreachable!("a cascade holds only filters"),
        }
    }
}
