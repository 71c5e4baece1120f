//! Players that are passing on their own samples are summed several at a time, in registers.

use super::graph::Graph;
use crate::kernel::Kernel;
use crate::message::Slot;
use crate::mix::Bus;
use crate::vector::{Floats, Row, load, splat, store};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_graph::BLOCK;

const MOST: usize = 16;
/// Sums in registers at once.
const GROUP: usize = 8;

/// Mono or stereo players, with their gains, that are still to be added to the sum in hand.
#[derive(Default)]
pub struct Tracks {
    waiting: [(Slot, f32); MOST],
    count: usize,
}

impl Tracks {
    /// Says whether there is now no more room.
    #[inline(always)]
    pub fn push(&mut self, slot: Slot, gain: f32) -> bool {
        self.waiting[self.count % MOST] = (slot, gain);
        self.count += usize::from(gain != 0.0);
        self.count == MOST
    }
}

impl Graph {
    #[inline(always)]
    pub fn add_tracks<S: Simd>(&mut self, simd: S, bus: &mut Bus) {
        if self.tracks.count > 0 {
            self.sum_tracks(simd, bus);
        }
    }

    #[simd]
    #[inline(never)]
    fn sum_tracks<S: Simd>(&mut self, simd: S, bus: &mut Bus) {
        let tracks = &self.tracks.waiting[..std::mem::take(&mut self.tracks.count)];
        let mut sources: [[&Row; 2]; MOST] = [[&[0.0; BLOCK]; 2]; MOST];
        for (source, &(slot, _)) in sources.iter_mut().zip(tracks) {
            if let Kernel::Player(player) = &self.nodes[slot as usize].kernel {
                *source = player.skipped().unwrap_or(*source);
            }
        }
        for (side, row) in bus.rows.iter_mut().enumerate().take(2) {
            for first in (0..BLOCK).step_by(GROUP * Floats::<S>::LEN) {
                let place = |index| first + index * Floats::<S>::LEN;
                let mut sums = [splat(simd, 0.0); GROUP];
                if bus.sounding {
                    for (index, sum) in sums.iter_mut().enumerate() {
                        *sum = load(simd, row, place(index));
                    }
                }
                for (source, &(_, gain)) in sources.iter().zip(tracks) {
                    for (index, sum) in sums.iter_mut().enumerate() {
                        *sum = load(simd, source[side], place(index)).mul_add(gain, *sum);
                    }
                }
                for (index, sum) in sums.into_iter().enumerate() {
                    store(sum, row, place(index));
                }
            }
        }
        bus.sounding = true;
    }
}
