//! Players that are passing on their own samples are summed straight from their sounds, several
//! at a time.

use super::graph::Graph;
use super::pull::Strand;
use crate::kernel::Kernel;
use crate::memory::prefetch_after;
use crate::message::LinkId;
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
    pub fn track(&self, strand: Strand, bus: &Bus) -> Option<Track<'_>> {
        let node = &self.nodes[strand.link.from as usize];
        match &node.kernel {
            Kernel::Player(player)
                if strand.calm && node.running && strand.link.pairs_off(bus.rows.len()) =>
            {
                Some((player.verbatim(self.now)?, strand.gain))
            }
            _ => None,
        }
    }

    /// Adds a track, and any that come next in a list of links. Returns the first link left.
    #[simd]
    #[inline(never)]
    pub fn add_tracks<S: Simd>(
        &self,
        simd: S,
        first: Track,
        mut id: LinkId,
        gain: f32,
        bus: &mut Bus,
        depth: usize,
    ) -> LinkId {
        let (mut tracks, mut count) = ([first; MOST], 1);
        while let Some(link) = self.links.get(id as usize)
            && let Some(track) = self.track(self.follow(link, gain, bus, depth), bus)
        {
            if count == MOST {
                add(simd, &tracks, bus);
                count = 0;
            }
            (tracks[count], id) = (track, link.inward.next);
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
