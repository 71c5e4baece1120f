//! A sawtooth or square at a steady low pitch, drawn plainly and then rounded off at each jump.
//!
//! A low note's table is large and is read in long strides, so that nearly every sample misses the
//! cache. Its jumps, though, are few. Under 0.42 of the sample rate both ways give the same wave.

use super::sinc::windowed_sinc;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::{ops::Range, sync::OnceLock};
use upbeat_graph::BLOCK;

/// Frames around a jump that are corrected.
const TAPS: usize = 96;
/// Corrections between one frame and the next.
const PHASES: usize = 64;
/// In cycles for each frame: between 0.42, under which all is kept, and Nyquist.
const CUT_OFF: f64 = 0.455;

/// Steps of a 32-bit phase for which this is used: 12 Hz to 1 kHz at 48 kHz. Below, the tables have
/// fewer harmonics than this would give. Above, they are small and there are many jumps.
pub const STEPS: Range<u32> = 1 << 20..u32::MAX / 48;

type Corrections = [[f32; TAPS]; PHASES + 1];

pub struct Edges {
    square: bool,
    /// Half the height of a jump.
    amplitude: f32,
    corrections: &'static Corrections,
}

impl Edges {
    pub fn new(square: bool, amplitude: f32) -> Self {
        static CORRECTIONS: OnceLock<Aligned<Corrections>> = OnceLock::new();
        Self { square, amplitude, corrections: &CORRECTIONS.get_or_init(corrections).0 }
    }

    #[simd]
    #[inline(never)]
    pub fn draw<S: Simd>(&self, simd: S, phase: u32, step: u32, out: &mut Row) {
        // Room on both sides, for the corrections of jumps just outside the block.
        let mut line = Aligned([0.0; TAPS + BLOCK + TAPS]);
        let earliest = phase.wrapping_sub(step.wrapping_mul(TAPS as u32 / 2));
        self.round_off(simd, earliest ^ 1 << 31, step, -2.0, &mut line.0);
        if self.square {
            self.round_off(simd, earliest, step, 2.0, &mut line.0);
        }
        let mut phases = steps(simd, phase, step);
        for at in strides::<S>() {
            let ramp = to_floats::<S>(phases) * 2f32.powi(-31);
            let plain = if self.square { splat(simd, 1.0).copysign(ramp) } else { ramp };
            store((plain + load(simd, &line.0, TAPS + at)) * self.amplitude, out, at);
            phases += step.wrapping_mul(Words::<S>::LEN as u32);
        }
    }

    /// Adds the correction for a jump wherever the phase wraps. Whole numbers find the frame, so
    /// that it is the very one on which the plain wave jumps.
    #[inline(always)]
    fn round_off<S: Simd>(&self, simd: S, phase: u32, step: u32, height: f32, line: &mut [f32]) {
        let (step, mut distance) = (u64::from(step), (1 << 32) - u64::from(phase));
        while distance <= step * (BLOCK + TAPS) as u64 {
            let frame = distance.div_ceil(step);
            let late = (frame * step - distance) as f32 / step as f32 * PHASES as f32;
            let index = (late as usize).min(PHASES - 1);
            let (before, after) = (&self.corrections[index], &self.corrections[index + 1]);
            let line = &mut line[frame as usize..][..TAPS];
            for at in (0..TAPS).step_by(Floats::<S>::LEN) {
                let first = load(simd, before, at);
                let correction =
                    (load(simd, after, at) - first).mul_add(late - index as f32, first);
                store(correction.mul_add(height, load(simd, line, at)), line, at);
            }
            distance += 1 << 32;
        }
    }
}

/// A band-limited step less a plain one, for each fraction of a frame by which tap `TAPS / 2`
/// comes after the jump.
fn corrections() -> Aligned<Corrections> {
    let mut rise = vec![0.0];
    for point in 0..TAPS * PHASES {
        let x = (point as f64 + 0.5) / PHASES as f64 - (TAPS / 2) as f64;
        rise.push(rise[point] + windowed_sinc(2.0 * CUT_OFF * x, x / TAPS as f64));
    }
    Aligned(std::array::from_fn(|phase| {
        let smooth = |tap| rise[tap * PHASES + phase] / rise[TAPS * PHASES];
        std::array::from_fn(|tap| (smooth(tap) - f64::from(tap >= TAPS / 2)) as f32)
    }))
}
