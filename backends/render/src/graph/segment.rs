//! One move of a parameter, as rows of values.

use crate::vector::{Row, count_from, load, store, strides};
use fearless_simd::prelude::*;
use std::f64::consts::LN_2;
use upbeat_score::{BLOCK, timeline::Shape};

/// Frames that a geometric move takes in one hop: as many as the widest vector holds.
const HOP: usize = 16;

/// A move's closed form, and what makes it quick to follow from block to block. Each block starts
/// from a value in double precision, so no error builds up.
pub struct Segment {
    pub shape: Shape,
    /// After this many frames it holds its last value.
    pub frames: u64,
    /// What it gains each frame if it is straight; if it is geometric, the logarithm of that.
    pace: f64,
    /// A geometric move's last block, and what it had been multiplied by there.
    anchor: (u64, f64),
    /// What that is multiplied by in a block, in a hop, and in each part of a hop.
    per_block: f64,
    per_hop: f32,
    powers: [f32; HOP],
}

impl Segment {
    pub fn new(shape: Shape) -> Self {
        let (frames, pace, geometric) = match shape {
            Shape::Constant(_) => (0, 0.0, false),
            Shape::Linear { from, to, frames } => (frames, (to - from) / frames as f64, false),
            Shape::Exponential { from, to, frames } => {
                (frames, (to / from).ln() / frames as f64, true)
            }
            // By its end, what is left of the way is under -200 dB.
            Shape::Approach { time_constant, .. } => {
                let frames = (24.0 * time_constant + 1.0) as u64;
                (frames, (-1.0 / time_constant).max(-200.0 * LN_2), true)
            }
            Shape::Curve { frames, .. } => (frames, 0.0, false),
        };
        let mut powers = [1.0; HOP];
        let mut power = 1.0;
        if geometric {
            let ratio = pace.exp();
            for single in &mut powers {
                *single = power as f32;
                power *= ratio;
            }
        }
        let per_hop = power as f32;
        let per_block = power.powi((BLOCK / HOP) as i32);
        Self { shape, frames, pace, anchor: (0, 1.0), per_block, per_hop, powers }
    }

    /// Writes a block of values, from `elapsed` frames after its start.
    #[cfg_attr(optimized, inline(always))]
    pub fn trace<S: Simd>(&mut self, simd: S, elapsed: u64, row: &mut Row) {
        let to = match self.shape {
            Shape::Linear { from, to, .. } => {
                let first = (from + self.pace * elapsed.cast_signed() as f64) as f32;
                for at in strides::<S>() {
                    store(count_from(simd, at).mul_add(self.pace as f32, first), row, at);
                }
                to
            }
            Shape::Exponential { from, to, .. } => {
                self.multiply(simd, 0.0, from, elapsed, row);
                to
            }
            Shape::Approach { from, to, .. } => {
                return self.multiply(simd, to as f32, from - to, elapsed, row);
            }
            Shape::Constant(value) => return row.fill(value as f32),
            Shape::Curve { .. } => {
                let values = (elapsed..).map(|n| self.shape.value(n) as f32);
                return row.iter_mut().zip(values).for_each(|(x, value)| *x = value);
            }
        };
        let left = self.frames.saturating_sub(elapsed);
        if left < BLOCK as u64 {
            row[left as usize..].fill(to as f32);
        }
    }

    /// `base + size * e^(pace * n)`.
    #[cfg_attr(optimized, inline(always))]
    fn multiply<S: Simd>(&mut self, simd: S, base: f32, size: f64, elapsed: u64, row: &mut Row) {
        let factor = match self.anchor {
            (last, factor) if elapsed == last + BLOCK as u64 => factor * self.per_block,
            (last, factor) if elapsed == last => factor,
            _ => (self.pace * elapsed as f64).exp(),
        };
        self.anchor = (elapsed, factor);
        let mut size = (size * factor) as f32;
        for hop in row.as_chunks_mut::<HOP>().0 {
            for at in strides::<S>().take_while(|&at| at < HOP) {
                store(load(simd, &self.powers, at).mul_add(size, base), hop, at);
            }
            size *= self.per_hop;
        }
    }
}
