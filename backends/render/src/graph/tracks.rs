//! Players that are passing on their own samples are summed straight from their sounds, several
//! at a time.

use super::fuse::GainPath;
use super::index::ConnectionId;
use super::state::Graph;
use crate::kernel::Kernel;
use crate::memory::prefetch_after;
use crate::mix::Bus;
use crate::vector::{Floats, Row, load, splat, store, strides};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

const MOST: usize = 16;
/// Sums in registers at once.
const GROUP: usize = 8;

/// A block of a sound, left and right, and its gain. A mono sound is on both sides.
pub type Track<'a> = ([&'a Row; 2], f32);

impl Graph {
    #[cfg_attr(optimized, inline(always))]
    pub fn track(&self, path: GainPath, bus: &Bus) -> Option<Track<'_>> {
        let node = &self.nodes[path.connection.from as usize];
        match &node.kernel {
            Kernel::Player(player)
                if path.fusable && node.running && path.connection.pairs_off(bus.rows.len()) =>
            {
                Some((player.passthrough(self.now)?, path.gain))
            }
            _ => None,
        }
    }

    /// Adds a track, and any that come next in a list of connections. Returns the first left.
    #[simd]
    #[inline(never)]
    pub fn add_tracks<S: Simd>(
        &self,
        simd: S,
        first: Track,
        mut id: ConnectionId,
        gain: f32,
        bus: &mut Bus,
        depth: usize,
    ) -> ConnectionId {
        let mut tracks = [first; MOST];
        let mut count = 1;
        while let Some(connection) = self.connections.get(id as usize)
            && let Some(track) = self.track(self.follow(connection, gain, bus, depth), bus)
        {
            if count == MOST {
                add(simd, &tracks, bus);
                count = 0;
            }
            tracks[count] = track;
            id = connection.inward.next;
            count += 1;
        }
        add(simd, &tracks[..count], bus);
        id
    }
}

#[cfg_attr(optimized, inline(always))]
pub fn add<S: Simd>(simd: S, tracks: &[Track], bus: &mut Bus) {
    if tracks.iter().all(|&(_, gain)| gain == 0.0) {
        return;
    }
    for (side, row) in bus.rows.iter_mut().enumerate().take(2) {
        for first in strides::<S>().step_by(GROUP) {
            let place = |index| first + index * Floats::<S>::LEN;
            let mut sums = [splat(simd, 0.0); GROUP];
            if bus.sounding {
                for (index, sum) in sums.iter_mut().enumerate() {
                    *sum = load(simd, row, place(index));
                }
            }
            for &(sides, gain) in tracks {
                for (index, sum) in sums.iter_mut().enumerate() {
                    *sum = load(simd, sides[side], place(index)).mul_add(gain, *sum);
                }
                // A long sound is not in the cache. Many tracks' misses overlap, but one's do not.
                prefetch_after(simd, sides[side], first..place(2));
                if tracks.len() == 1 {
                    prefetch_after(simd, sides[side], place(2)..place(GROUP));
                }
            }
            for (index, sum) in sums.into_iter().enumerate() {
                store(sum, row, place(index));
            }
        }
    }
    bus.sounding = true;
}
