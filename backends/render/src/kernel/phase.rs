//! The phase on each frame of a block in which the pitch moves.
//!
//! A speed is what a 32-bit phase gains in a frame. Each function returns the next block's first
//! phase, and lanes among which is the greatest speed.

use crate::vector::*;
use fearless_simd::prelude::*;
use upbeat_score::BLOCK;

pub type Phases = [u32; BLOCK];

/// Sums speeds of `hertz` times `scale`.
#[cfg_attr(optimized, inline(always))]
pub fn integrate<S: Simd>(
    simd: S,
    start: u32,
    hertz: &Row,
    scale: f32,
    phases: &mut Phases,
) -> (u32, Floats<S>) {
    let mut phase = Words::<S>::splat(simd, start);
    let mut fastest = splat(simd, 0.0);
    for at in strides::<S>() {
        let speed = load(simd, hertz, at) * scale;
        fastest = fastest.max(speed.abs());
        // A step that is out of range becomes half a cycle, one way or the other.
        let step = to_words::<S>(speed.round_ties_even());
        let mut sums = step;
        for level in 0..Words::<S>::LEN.ilog2() as usize {
            sums += shift_up(sums, level, 0);
        }
        store(phase + sums - step, phases, at);
        phase += sums[Words::<S>::LEN - 1];
    }
    (phase[0], fastest)
}

/// Whether the sums of a [`glide`] between these speeds stay in range.
#[cfg_attr(optimized, inline(always))]
pub fn is_gentle([first, last]: [f32; 2]) -> bool {
    first.abs() < 2e9 && (last - first).abs() < 2e9 / (BLOCK / 2) as f32
}

/// The closed form for speeds in a straight line, from the first frame's to the last's.
#[cfg_attr(optimized, inline(always))]
pub fn glide<S: Simd>(
    simd: S,
    start: u32,
    [first, last]: [f32; 2],
    phases: &mut Phases,
) -> (u32, Floats<S>) {
    let step = to_words::<S>(splat(simd, first).round_ties_even());
    let half_slope = (last - first) * (0.5 / (BLOCK - 1) as f32);
    let mut steady = steps(simd, 0, 1) * step + start;
    for at in strides::<S>() {
        let frames = count_from(simd, at);
        store(steady + to_words::<S>(frames * (frames - 1.0) * half_slope), phases, at);
        steady += step * Words::<S>::LEN as u32;
    }
    let gained = ((last - first) * (BLOCK / 2) as f32) as i32;
    (steady[0].wrapping_add_signed(gained), splat(simd, first.abs().max(last.abs())))
}
