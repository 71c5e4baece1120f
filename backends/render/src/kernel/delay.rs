//! A delay line. It is read and fed in separate steps, so that it can break a cycle.

use super::Work;
use crate::audio::Controls;
use crate::memory::{Bulk, prefetch_after};
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::BLOCK;

pub struct Delay {
    /// For each channel, `blocks` rows and then the first again, so that no steady read wraps.
    lines: Box<[Bulk]>,
    blocks: usize,
    sample_rate: f32,
    /// A steady delay in frames, as a whole number less a fraction, and what that came from.
    lag: (usize, f32),
    tuned: (f32, bool),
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
            lines: (0..channels).map(|_| Bulk::new(blocks + 1)).collect(),
            blocks,
            sample_rate: sample_rate as f32,
            lag: (0, 0.0),
            tuned: (f32::NAN, false),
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
    #[cfg_attr(optimized, inline(always))]
    pub fn is_short<S: Simd>(&self, simd: S, controls: Controls) -> bool {
        let mut least = controls.values[0];
        if let Some(times) = controls.row(0) {
            let mut lanes = splat(simd, least);
            for at in strides::<S>() {
                lanes = lanes.min(load(simd, times, at));
            }
            least = lanes.reduce_min();
        }
        least * self.sample_rate < BLOCK as f32
    }

    pub fn is_fed(&self, now: u64) -> bool {
        self.fed == Some(now) && !self.stale
    }

    /// Lets the block in hand be fed once more, after a rehearsal.
    pub fn feed_again(&mut self) {
        self.stale = true;
    }

    /// The row for the block in hand.
    #[cfg_attr(optimized, inline(always))]
    fn row_at(&self, now: u64) -> usize {
        match self.head + 1 {
            _ if self.fed == Some(now) => self.head,
            next if next == self.blocks => 0,
            next => next,
        }
    }

    /// Writes a block, or silence.
    #[cfg_attr(optimized, inline(always))]
    pub fn feed<S: Simd>(&mut self, simd: S, now: u64, input: Option<&[Row]>) {
        (self.head, self.fed, self.stale) = (self.row_at(now), Some(now), false);
        if input.is_some() {
            self.heard_until = now + BLOCK as u64;
        } else if self.is_empty(now) {
            return;
        }
        for (channel, line) in self.lines.iter_mut().enumerate() {
            let (line, row) = (&mut line[..], input.map_or(&[0.0; BLOCK], |rows| &rows[channel]));
            copy(simd, row, &mut line[self.head]);
            if self.head == 0 {
                line.copy_within(..1, self.blocks);
            }
            // A long line is not in the cache, and its next row is needed a whole block from now.
            prefetch_after(simd, &line[self.head], 0..BLOCK);
        }
    }

    /// Forgets all that the line holds. Zeroing minutes of it would take too long for one block.
    #[cold]
    pub fn clear<S: Simd>(&mut self, simd: S, now: u64) {
        self.feed(simd, now, None);
        self.valid_from = now + BLOCK as u64;
    }

    #[cfg_attr(optimized, inline(always))]
    fn is_empty(&self, now: u64) -> bool {
        self.heard_until == 0 || now >= self.heard_until + (self.blocks * BLOCK) as u64
    }

    /// The delay in frames. On a cycle the line has not been fed yet, so that is at least a block.
    #[cfg_attr(optimized, inline(always))]
    fn lags<S: Simd>(&self, simd: S, controls: Controls, at: usize) -> Floats<S> {
        let least = if self.on_cycle { BLOCK as f32 } else { 0.0 };
        let lag = (controls.load(simd, 0, at) * self.sample_rate).max(least);
        // A time that was meant as a whole number of frames is one, despite rounding.
        let whole = lag.round_ties_even();
        (lag - whole).abs().simd_le(lag * f32::EPSILON).select(whole, lag)
    }

    #[simd]
    #[inline(never)]
    pub fn read<S: Simd>(&mut self, simd: S, work: &mut Work) -> bool {
        if self.is_empty(work.now) {
            return false;
        }
        let (len, origin) = (self.blocks * BLOCK, self.row_at(work.now) * BLOCK);
        if work.controls.row(0).is_none() {
            let time = (work.controls.values[0], self.on_cycle);
            if time != self.tuned {
                let lag = self.lags(simd, work.controls, 0)[0];
                (self.tuned, self.lag) = (time, ((lag.ceil() as usize).min(len), lag.ceil() - lag));
            }
            let (first, part) = (origin + len - self.lag.0, self.lag.1);
            let first = if first >= len { first - len } else { first };
            for (line, row) in self.lines.iter().zip(work.audio.iter_mut()) {
                let line = &line.as_flattened()[first..=first + BLOCK];
                for at in strides::<S>() {
                    let here = load(simd, line, at);
                    let value = match part {
                        0.0 => here,
                        _ => (load(simd, line, at + 1) - here).mul_add(part, here),
                    };
                    store(value, row, at);
                }
                prefetch_after(simd, line, 0..BLOCK + 1);
            }
        } else {
            let (mut indices, mut parts) = (Aligned([0; BLOCK]), Aligned([0.0; BLOCK]));
            for at in strides::<S>() {
                let lags = self.lags(simd, work.controls, at);
                let index = steps(simd, (origin + len + at) as u32, 1) - to_words::<S>(lags.ceil());
                // Below the length, the difference wraps and is the greater.
                store(index.min(index - len as u32), &mut indices.0, at);
                store(lags.ceil() - lags, &mut parts.0, at);
            }
            for (line, row) in self.lines.iter().zip(work.audio.iter_mut()) {
                interpolate(simd, line.as_flattened(), &indices.0, &parts.0, row);
            }
        }
        if self.valid_from > 0 && work.now < self.valid_from + len as u64 {
            self.mute_cleared(simd, work);
        }
        true
    }

    #[simd]
    #[inline(never)]
    fn mute_cleared<S: Simd>(&self, simd: S, work: &mut Work) {
        for at in strides::<S>() {
            for (n, &lag) in (at..).zip(self.lags(simd, work.controls, at).ceil().as_slice()) {
                if work.now + (n as u64) < self.valid_from + lag as u64 {
                    work.audio.iter_mut().for_each(|row| row[n] = 0.0);
                }
            }
        }
    }
}
