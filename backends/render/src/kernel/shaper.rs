//! A wave shaper, which may run at two or four times the sample rate.

use super::context::Context;
use super::sinc::windowed_sinc;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::{BLOCK, node::Oversample, shared::Table};

/// Taps of a half-band filter that are neither zero nor its centre. Going up and down again delays
/// a signal by this many frames of the lower rate.
const TAPS: usize = 48;

pub struct Shaper {
    curve: Table<f32>,
    /// How many times the rate is doubled.
    octaves: usize,
    weights: [f32; TAPS],
    /// For each channel and doubling.
    filters: Box<[[HalfBand; 2]]>,
    /// Whether the filters hold only what silence leaves in them.
    drained: bool,
}

impl Shaper {
    pub fn new(curve: Table<f32>, oversample: Oversample, channels: usize) -> Self {
        let offset = |tap: usize| tap as f64 + 0.5 - (TAPS / 2) as f64;
        let weights =
            std::array::from_fn(|n| windowed_sinc(offset(n), offset(n) / TAPS as f64) as f32);
        let octaves = (oversample as usize).ilog2() as usize;
        let filters = vec![[HalfBand::default(); 2]; channels * octaves.min(1)].into();
        Self { curve, octaves, weights, filters, drained: true }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> bool {
        let last = self.curve.len() - 1;
        let quiet = !cx.sounding && self.drained;
        if quiet && self.curve[last / 2] + self.curve[last.div_ceil(2)] == 0.0 {
            return false;
        }
        cx.fill_silence();
        // The filters have no feedback, so a part of a block is computed from the block's start.
        let ends_block = cx.ends_block();
        for (channel, row) in cx.audio.iter_mut().enumerate() {
            let Some(&[mut first, mut second]) = self.filters.get(channel) else {
                self.shape(simd, row);
                continue;
            };
            let mut doubled = first.up(simd, &self.weights, row);
            for row in &mut doubled {
                if self.octaves == 1 {
                    self.shape(simd, row);
                } else {
                    let mut doubled = second.up(simd, &self.weights, row);
                    self.shape(simd, &mut doubled[0]);
                    self.shape(simd, &mut doubled[1]);
                    second.down(simd, &self.weights, &doubled, row);
                }
            }
            first.down(simd, &self.weights, &doubled, row);
            if ends_block {
                self.filters[channel] = [first, second];
            }
        }
        if ends_block {
            self.drained = !cx.sounding && self.filters.iter().flatten().all(HalfBand::is_empty);
        }
        true
    }

    #[simd]
    #[inline(never)]
    fn shape<S: Simd>(&self, simd: S, row: &mut Row) {
        let last = (self.curve.len() - 1) as f32;
        let mut indices = Aligned([0; BLOCK]);
        let mut fractions = Aligned([0.0; BLOCK]);
        for at in strides::<S>() {
            let input = load(simd, row, at);
            let input = input.is_nan().select(splat(simd, 0.0), input).max(-1.0).min(1.0);
            let index = input.mul_add(last / 2.0, last / 2.0).floor().min(last - 1.0);
            store(to_words::<S>(index), &mut indices.0, at);
            // Not from the rounded place, in which a quiet signal would have lost most of its bits.
            store(input.mul_add(last / 2.0, -index + last / 2.0), &mut fractions.0, at);
        }
        interpolate(simd, &self.curve, &indices.0, &fractions.0, row);
    }
}

/// The filters into and out of twice the rate: the latest inputs, and even and odd outputs.
#[derive(Clone, Copy)]
struct HalfBand([[f32; TAPS]; 3]);

impl Default for HalfBand {
    fn default() -> Self {
        Self([[0.0; TAPS]; 3])
    }
}

impl HalfBand {
    fn is_empty(&self) -> bool {
        self.0.as_flattened().iter().all(|&sample| sample == 0.0)
    }

    /// A row with its past in front of it, which then moves on.
    #[inline(never)]
    fn extend(past: &mut [f32; TAPS], row: &Row) -> [f32; TAPS + BLOCK] {
        let mut line = [0.0; TAPS + BLOCK];
        line[..TAPS].copy_from_slice(past);
        line[TAPS..].copy_from_slice(row);
        past.copy_from_slice(&row[BLOCK - TAPS..]);
        line
    }

    #[simd]
    #[inline(never)]
    fn up<S: Simd>(&mut self, simd: S, weights: &[f32; TAPS], row: &Row) -> [Row; 2] {
        let line = Self::extend(&mut self.0[0], row);
        let between = halfway(simd, weights, &line[1..]);
        let mut doubled = [[0.0; BLOCK]; 2];
        for (n, pair) in doubled.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
            *pair = [line[TAPS / 2 + n], between[n]];
        }
        doubled
    }

    #[simd]
    #[inline(never)]
    fn down<S: Simd>(&mut self, simd: S, weights: &[f32; TAPS], doubled: &[Row; 2], row: &mut Row) {
        let mut even = [0.0; BLOCK];
        let mut odd = [0.0; BLOCK];
        for (n, pair) in doubled.as_flattened().as_chunks().0.iter().enumerate() {
            [even[n], odd[n]] = *pair;
        }
        let even = Self::extend(&mut self.0[1], &even);
        let between = halfway(simd, weights, &Self::extend(&mut self.0[2], &odd));
        for (n, sample) in row.iter_mut().enumerate() {
            *sample = 0.5 * (even[TAPS / 2 + n] + between[n]);
        }
    }
}

/// The values midway between samples, each from the window that begins at its own index.
#[simd]
#[inline(never)]
fn halfway<S: Simd>(simd: S, weights: &[f32; TAPS], line: &[f32]) -> Row {
    let line = &line[..TAPS + BLOCK - 1];
    let mut row = [0.0; BLOCK];
    for first in (0..BLOCK).step_by(8 * Floats::<S>::LEN) {
        let mut sums = [splat(simd, 0.0); 8];
        for (tap, &weight) in weights.iter().enumerate() {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum =
                    load(simd, line, first + tap + index * Floats::<S>::LEN).mul_add(weight, *sum);
            }
        }
        for (index, sum) in sums.into_iter().enumerate() {
            store(sum, &mut row, first + index * Floats::<S>::LEN);
        }
    }
    row
}
