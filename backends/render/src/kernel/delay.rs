//! A delay line. It is read and fed in separate steps, so that it can break a cycle.

use super::Work;
use crate::audio::Controls;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_graph::BLOCK;

/// The line's first blocks are repeated at its end, so that no steady read has to wrap.
const MIRRORED: usize = 2;

pub struct Delay {
    /// For each channel, `blocks` rows and then the mirrored ones.
    lines: Rows,
    blocks: usize,
    sample_rate: f32,
    /// The last block fed, and the row that it went into.
    fed: Option<u64>,
    head: usize,
    /// Whether that block is to be fed again.
    stale: bool,
    /// Frames before this one read as silence, whatever the line holds.
    valid_from: u64,
    /// The frame after the last that was not silent.
    heard_until: u64,
    /// The graph's version when it was last searched for a cycle, and the answer.
    pub checked: u64,
    pub on_cycle: bool,
}

impl Delay {
    pub fn new(max: f64, channels: usize, sample_rate: u32) -> Self {
        let blocks = (max * f64::from(sample_rate)) as usize / BLOCK + 3;
        Self {
            lines: Rows::new(channels * (blocks + MIRRORED)),
            blocks,
            sample_rate: sample_rate as f32,
            fed: None,
            head: 0,
            stale: false,
            valid_from: 0,
            heard_until: 0,
            checked: 0,
            on_cycle: false,
        }
    }

    /// Whether some of this block's output comes from this block's input.
    #[inline(always)]
    pub fn is_short<S: Simd>(&self, simd: S, controls: Controls) -> bool {
        let mut least = controls.load(simd, 0, 0);
        for at in strides::<S>() {
            least = least.min(controls.load(simd, 0, at));
        }
        least.reduce_min() * self.sample_rate < BLOCK as f32
    }

    pub fn is_fed(&self, now: u64) -> bool {
        self.fed == Some(now) && !self.stale
    }

    /// Lets the block in hand be fed once more, after a rehearsal.
    pub fn feed_again(&mut self) {
        self.stale = true;
    }

    /// The row for the block in hand.
    #[inline(always)]
    fn row_at(&self, now: u64) -> usize {
        match self.head + 1 {
            _ if self.fed == Some(now) => self.head,
            next if next == self.blocks => 0,
            next => next,
        }
    }

    /// Writes a block, or silence.
    #[inline(always)]
    pub fn feed(&mut self, now: u64, input: Option<&[Row]>) {
        (self.head, self.fed, self.stale) = (self.row_at(now), Some(now), false);
        if input.is_some() {
            self.heard_until = now + BLOCK as u64;
        } else if self.is_empty(now) {
            return;
        }
        for (channel, line) in self.lines.chunks_exact_mut(self.blocks + MIRRORED).enumerate() {
            line[self.head] = input.map_or([0.0; BLOCK], |rows| rows[channel]);
            if self.head < MIRRORED {
                line[self.blocks + self.head] = line[self.head];
            }
        }
    }

    /// Forgets all that the line holds. Zeroing minutes of it would take too long for one block.
    pub fn clear(&mut self, now: u64) {
        self.feed(now, None);
        self.valid_from = now + BLOCK as u64;
    }

    #[inline(always)]
    fn is_empty(&self, now: u64) -> bool {
        self.heard_until == 0 || now >= self.heard_until + (self.blocks * BLOCK) as u64
    }

    #[simd]
    #[inline(never)]
    pub fn read<S: Simd>(&mut self, simd: S, work: &mut Work) -> bool {
        if self.is_empty(work.now) {
            return false;
        }
        // On a cycle it has not been fed yet, or might not have been, and is at least a block long.
        let least = if self.on_cycle { BLOCK as f32 } else { 0.0 };
        let (len, origin) = (self.blocks * BLOCK, self.row_at(work.now) * BLOCK);
        let lines = self.lines.chunks_exact(self.blocks + MIRRORED).map(<[Row]>::as_flattened);
        let mut lags = Aligned([0.0; BLOCK]);
        for at in strides::<S>() {
            let lag = (work.controls.load(simd, 0, at) * self.sample_rate).max(least);
            // A time that was meant as a whole number of frames is one, despite rounding.
            let whole = lag.round_ties_even();
            store(
                (lag - whole).abs().simd_le(lag * f32::EPSILON).select(whole, lag),
                &mut lags.0,
                at,
            );
        }
        let lags = &lags.0;
        // Where the earlier of the two samples around a frame is, counted back from the block.
        let earlier = |n: usize, lag: f32| {
            let index = origin + len + n - (lag.ceil() as usize).min(len);
            if index >= len { index - len } else { index }
        };
        if work.controls.row(0).is_none() {
            let (first, part) = (earlier(0, lags[0]), lags[0].ceil() - lags[0]);
            for (line, row) in lines.zip(work.audio.iter_mut()) {
                let line = &line[first..=first + BLOCK];
                for at in strides::<S>() {
                    let here = load(simd, line, at);
                    store((load(simd, line, at + 1) - here).mul_add(part, here), row, at);
                }
            }
        } else {
            let (mut indices, mut parts) = (Aligned([0; BLOCK]), Aligned([0.0; BLOCK]));
            for (n, &lag) in lags.iter().enumerate() {
                (indices.0[n], parts.0[n]) = (earlier(n, lag) as u32, lag.ceil() - lag);
            }
            for (line, row) in lines.zip(work.audio.iter_mut()) {
                interpolate(simd, line, &indices.0, &parts.0, row);
            }
        }
        if self.valid_from > 0 && work.now < self.valid_from + len as u64 {
            self.mute_cleared(work, lags);
        }
        true
    }

    #[cold]
    fn mute_cleared(&self, work: &mut Work, lags: &Row) {
        for (n, lag) in lags.iter().enumerate() {
            if work.now + (n as u64) < self.valid_from + lag.ceil() as u64 {
                work.audio.iter_mut().for_each(|row| row[n] = 0.0);
            }
        }
    }
}
