//! Sines, of a phase that is a fraction of a cycle in a wrapping integer.

use crate::vector::*;
use fearless_simd::prelude::*;

/// One cycle of a 32-bit phase.
pub const CYCLE: f32 = 4_294_967_296.0;
const QUARTER: u32 = 1 << 30;
/// Vectors that are made from one evaluation of the polynomial.
const ROTATIONS: usize = 8;

#[cfg_attr(optimized, inline(always))]
pub fn sine<S: Simd>(simd: S, phases: Words<S>) -> Floats<S> {
    sin_pi(simd, to_floats::<S>(phases) * (2.0 / CYCLE))
}

/// A steady sine, by `sin(a + b) = sin a cos b + cos a sin b`. The angles `a` are one vector's, and
/// these are the cosine and sine of each `b` that moves them on by a whole number of vectors.
#[derive(Default)]
pub struct Rotations([[f32; 2]; ROTATIONS - 1]);

impl Rotations {
    /// `step` is what a 64-bit phase gains each frame.
    #[cfg_attr(optimized, inline(always))]
    pub fn new<S: Simd>(simd: S, step: u64) -> Self {
        let mut phases = [0; 2 * ROTATIONS];
        let mut values = [0.0; 2 * ROTATIONS];
        for (index, pair) in phases.as_chunks_mut().0.iter_mut().enumerate() {
            let phase = (step.wrapping_mul(((index + 1) * Floats::<S>::LEN) as u64) >> 32) as u32;
            *pair = [phase.wrapping_add(QUARTER), phase];
        }
        for at in (0..2 * ROTATIONS).step_by(Floats::<S>::LEN) {
            store(sine(simd, load_words(simd, &phases, at)), &mut values, at);
        }
        Self(std::array::from_fn(|index| [values[2 * index], values[2 * index + 1]]))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn draw<S: Simd>(&self, simd: S, phase: u64, step: u64, out: &mut Row) {
        for first in strides::<S>().step_by(ROTATIONS) {
            let start = phase.wrapping_add(step.wrapping_mul(first as u64));
            let phases = steps(simd, (start >> 32) as u32, (step >> 32) as u32);
            let sin = sine(simd, phases);
            let cos = sine(simd, phases + QUARTER);
            store(sin, out, first);
            for (index, &[turn_cos, turn_sin]) in self.0.iter().enumerate() {
                let at = first + (index + 1) * Floats::<S>::LEN;
                store(sin.mul_add(turn_cos, cos * turn_sin), out, at);
            }
        }
    }
}
