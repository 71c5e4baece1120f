//! A delay. It is read and fed in separate steps, so that it can break a cycle.

use super::context::Context;
use super::line::DelayLine;
use super::params::ParamValues;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::BLOCK;

/// The most blocks that a moving read lays side by side. A wilder one fetches sample by sample.
const WINDOW: usize = 4;

pub struct Delay {
    line: DelayLine,
    sample_rate: f32,
    /// A steady delay is `lag` frames less `fraction`. `tuned` is the time and `on_cycle` for that.
    lag: usize,
    fraction: f32,
    tuned: (f32, bool),
    /// The block that has age 0 in the line, and whether its input has been written.
    block: Option<u64>,
    fed: bool,
    /// Frames before this one read as silence, whatever the line holds.
    valid_from: u64,
    /// The frame after the last that was not silent.
    heard_until: u64,
    /// The graph's version when it was last searched for a cycle, and the answer.
    pub checked: u64,
    pub on_cycle: bool,
}

impl Delay {
    pub fn new(line: DelayLine, sample_rate: u32) -> Self {
        Self {
            line,
            sample_rate: sample_rate as f32,
            lag: 0,
            fraction: 0.0,
            tuned: (f32::NAN, false),
            block: None,
            fed: false,
            valid_from: 0,
            heard_until: 0,
            checked: 0,
            on_cycle: false,
        }
    }

    /// Moves into a line of another length with its echoes, and leaves the old one in its place.
    pub fn swap_line(&mut self, now: u64, line: &mut DelayLine) {
        self.catch_up(now);
        line.take_past(&mut self.line);
        std::mem::swap(line, &mut self.line);
        self.tuned.0 = f32::NAN;
    }

    /// Whether some of this block's output comes from this block's input.
    #[cfg_attr(optimized, inline(always))]
    pub fn is_short<S: Simd>(&self, simd: S, params: ParamValues) -> bool {
        let mut least = params.values[0];
        if let Some(times) = params.row(0) {
            let mut lanes = splat(simd, least);
            for at in strides::<S>() {
                lanes = lanes.min(load(simd, times, at));
            }
            least = lanes.reduce_min();
        }
        least * self.sample_rate < BLOCK as f32
    }

    pub fn is_fed(&self, now: u64) -> bool {
        self.block == Some(now) && self.fed
    }

    #[cfg_attr(optimized, inline(always))]
    fn catch_up(&mut self, now: u64) {
        if self.block != Some(now) {
            self.line.advance();
            self.block = Some(now);
            self.fed = false;
        }
    }

    /// Writes a block, or silence.
    #[cfg_attr(optimized, inline(always))]
    pub fn feed<S: Simd>(&mut self, simd: S, now: u64, input: Option<&[Row]>) {
        self.catch_up(now);
        self.fed = true;
        if input.is_some() {
            self.heard_until = now + BLOCK as u64;
        } else if self.is_empty(now) {
            return;
        }
        for channel in 0..self.line.channels() {
            let row = input.map_or(&[0.0; BLOCK], |rows| &rows[channel]);
            copy(simd, row, self.line.newest_mut(channel));
        }
    }

    /// Forgets all that the line holds. Zeroing minutes of it would take too long for one block.
    pub fn clear(&mut self, now: u64) {
        self.valid_from = now + BLOCK as u64;
    }

    /// The frames that the line holds.
    #[cfg_attr(optimized, inline(always))]
    fn len(&self) -> usize {
        self.line.blocks() * BLOCK
    }

    #[cfg_attr(optimized, inline(always))]
    fn is_empty(&self, now: u64) -> bool {
        self.heard_until == 0 || now >= self.heard_until + self.len() as u64
    }

    /// The delay in frames. On a cycle the line has not been fed yet, so that is at least a block.
    #[cfg_attr(optimized, inline(always))]
    fn lags<S: Simd>(&self, simd: S, params: ParamValues, at: usize) -> Floats<S> {
        let least = if self.on_cycle { BLOCK as f32 } else { 0.0 };
        let lag = (params.load(simd, 0, at) * self.sample_rate).max(least);
        // A time that was meant as a whole number of frames is one, despite rounding.
        let whole = lag.round_ties_even();
        (lag - whole).abs().simd_le(lag * f32::EPSILON).select(whole, lag)
    }

    #[simd]
    #[inline(never)]
    pub fn read<S: Simd>(&mut self, simd: S, cx: &mut Context) -> bool {
        if self.is_empty(cx.now) {
            return false;
        }
        self.catch_up(cx.now);
        if cx.params.row(0).is_none() {
            self.read_steady(simd, cx);
        } else {
            self.read_moving(simd, cx);
        }
        if self.valid_from > 0 && cx.now < self.valid_from + self.len() as u64 {
            self.mute_cleared(simd, cx);
        }
        true
    }

    #[cfg_attr(optimized, inline(always))]
    fn read_steady<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        let time = (cx.params.values[0], self.on_cycle);
        if time != self.tuned {
            let lag = self.lags(simd, cx.params, 0)[0];
            self.tuned = time;
            self.lag = (lag.ceil() as usize).min(self.len() - BLOCK);
            self.fraction = lag.ceil() - lag;
        }
        let age = self.lag.div_ceil(BLOCK);
        let first = self.lag.wrapping_neg() % BLOCK;
        for (channel, row) in cx.audio.iter_mut().enumerate() {
            let older = self.line.row(age, channel);
            let newer = self.line.row(age.saturating_sub(1), channel);
            read_across(simd, older, newer, first, row);
            if self.fraction != 0.0 {
                let mut next = Aligned([0.0; BLOCK]);
                read_across(simd, older, newer, first + 1, &mut next.0);
                for at in strides::<S>() {
                    let here = load(simd, row, at);
                    store((load(simd, &next.0, at) - here).mul_add(self.fraction, here), row, at);
                }
            }
        }
        if cx.ends_block() {
            self.line.prefetch(simd, age.saturating_sub(2));
            #[expect(unsafe_code, reason = "streaming needs a fence")]
            // SAFETY: this was the block's last read, a feed writes only age 0, and the renderer
            // finishes streaming at the end of every block.
            unsafe {
                self.line.recycle(simd, age);
            }
        }
    }

    #[simd]
    #[inline(never)]
    fn read_moving<S: Simd>(&self, simd: S, cx: &mut Context) {
        // Indices count from the first frame of the oldest block.
        let oldest = self.line.blocks() - 1;
        let origin = (oldest * BLOCK) as u32;
        let mut indices = Aligned([0; BLOCK]);
        let mut fractions = Aligned([0.0; BLOCK]);
        for at in strides::<S>() {
            let lags = self.lags(simd, cx.params, at);
            let whole = to_words::<S>(lags.ceil()).min(origin);
            store(steps(simd, origin + at as u32, 1) - whole, &mut indices.0, at);
            store(lags.ceil() - lags, &mut fractions.0, at);
        }
        let first = indices.0.iter().fold(u32::MAX, |least, &i| least.min(i)) as usize / BLOCK;
        let last = (indices.0.iter().fold(0, |most, &i| most.max(i)) as usize + 1) / BLOCK;
        let row = |block: usize, channel| self.line.row(oldest.saturating_sub(block), channel);
        if last - first >= WINDOW {
            for (channel, out) in cx.audio.iter_mut().enumerate() {
                let sample = |index: usize| row(index / BLOCK, channel)[index % BLOCK];
                for ((out, &index), fraction) in out.iter_mut().zip(&indices.0).zip(&fractions.0) {
                    let here = sample(index as usize);
                    *out = here + (sample(index as usize + 1) - here) * fraction;
                }
            }
            return;
        }
        indices.0.iter_mut().for_each(|index| *index -= (first * BLOCK) as u32);
        let mut window = Aligned([[0.0; BLOCK]; WINDOW]);
        for (channel, out) in cx.audio.iter_mut().enumerate() {
            for (block, to) in (first..last + 1).zip(&mut window.0) {
                copy(simd, row(block, channel), to);
            }
            interpolate(simd, window.0.as_flattened(), &indices.0, &fractions.0, out);
        }
        self.line.prefetch(simd, oldest.saturating_sub(last + 1));
        self.line.prefetch(simd, oldest);
    }

    #[simd]
    #[inline(never)]
    fn mute_cleared<S: Simd>(&self, simd: S, cx: &mut Context) {
        let mut lags = [0.0; BLOCK];
        for at in strides::<S>() {
            store(self.lags(simd, cx.params, at).ceil(), &mut lags, at);
        }
        for (n, &lag) in lags.iter().enumerate() {
            if cx.now + (n as u64) < self.valid_from + lag as u64 {
                cx.audio.iter_mut().for_each(|row| row[n] = 0.0);
            }
        }
    }
}

/// Reads a block that begins at `first` in one row and ends in the next.
#[cfg_attr(optimized, inline(always))]
fn read_across<S: Simd>(simd: S, older: &Row, newer: &Row, first: usize, out: &mut Row) {
    let lanes = Floats::<S>::LEN;
    // One vector lies across the seam.
    let mut seam = Aligned([0.0; 32]);
    store(load(simd, older, BLOCK - lanes), &mut seam.0, 0);
    store(load(simd, newer, 0), &mut seam.0, lanes);
    for at in strides::<S>() {
        let vector = match first.min(BLOCK) + at {
            index if index <= BLOCK - lanes => load(simd, older, index),
            index if index >= BLOCK => load(simd, newer, index - BLOCK),
            index => load(simd, &seam.0, index + lanes - BLOCK),
        };
        store(vector, out, at);
    }
}
