//! A sawtooth or square at a steady low pitch, drawn plainly and then rounded off at each jump
//! with a band-limited step (BLEP).
//!
//! A low note's table is large and is read in long strides, so that nearly every sample misses the
//! cache. Its jumps, though, are few. Under 0.42 of the sample rate both ways give the same wave.

use super::sinc::windowed_sinc;
use crate::vector::*;
use fearless_simd::prelude::*;
use std::sync::OnceLock;
use upbeat_score::BLOCK;

/// Frames around a jump that are corrected.
const TAPS: usize = 96;
/// Corrections between one frame and the next.
const PHASES: usize = 64;
/// Bits in a jump's fraction of a frame.
const FRACTION: u32 = 24;
/// In cycles for each frame: between 0.42, under which all is kept, and Nyquist.
const CUT_OFF: f64 = 0.455;

/// Zeros on each side of a correction: as many as the widest vector holds.
const MARGIN: usize = 16;
const STRIDE: usize = MARGIN + TAPS;

/// Whether a 32-bit phase's step is one for which this is used: 12 Hz to 1 kHz at 48 kHz. Below,
/// the tables have fewer harmonics than this would give. Above, they are small and there are many
/// jumps.
pub fn suits(step: u32) -> bool {
    (1 << 20..u32::MAX / 48).contains(&step)
}

type Corrections = [f32; (PHASES + 1) * STRIDE + MARGIN];

pub struct Blep {
    square: bool,
    /// Half the height of a jump.
    amplitude: f32,
    corrections: &'static Corrections,
}

impl Blep {
    pub fn new(square: bool, amplitude: f32) -> Self {
        static CORRECTIONS: OnceLock<Aligned<Corrections>> = OnceLock::new();
        Self { square, amplitude, corrections: &CORRECTIONS.get_or_init(corrections).0 }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn draw<S: Simd>(&self, simd: S, phase: u32, step: u32, sign: f32, out: &mut Row) {
        let amplitude = sign * self.amplitude;
        let mut phases = steps(simd, phase, step);
        for at in strides::<S>() {
            let ramp = to_floats::<S>(phases) * (amplitude * 2f32.powi(-31));
            let plain = if self.square { splat(simd, self.amplitude).copysign(ramp) } else { ramp };
            store(plain, out, at);
            phases += step.wrapping_mul(Words::<S>::LEN as u32);
        }
        // Jumps just outside the block reach into it.
        let earliest = phase.wrapping_sub(step.wrapping_mul(TAPS as u32 / 2));
        self.round_off(simd, earliest ^ 1 << 31, step, -2.0 * amplitude, out);
        if self.square {
            self.round_off(simd, earliest, step, 2.0 * amplitude, out);
        }
    }

    /// Adds the correction for a jump wherever the phase wraps. Whole numbers find the frame, so
    /// that it is the very one on which the plain wave jumps.
    #[cfg_attr(optimized, inline(always))]
    fn round_off<S: Simd>(&self, simd: S, phase: u32, step: u32, height: f32, out: &mut Row) {
        let step = u64::from(step);
        let mut distance = (1 << 32) - u64::from(phase);
        while distance <= step * (BLOCK + TAPS) as u64 {
            // In frames, with a fraction. The jump comes `late` before the first frame after it.
            let time = (distance << FRACTION).div_ceil(step);
            let frame = time.div_ceil(1 << FRACTION);
            let late = time.wrapping_neg() as u32;
            let late = late << (32 - FRACTION);
            let index = (late >> (32 - PHASES.ilog2())) as usize;
            let part = (late << PHASES.ilog2() >> 8).cast_signed() as f32;
            let after = part * (height / (1 << 24) as f32);
            let before = height - after;
            let pair = &self.corrections[index * STRIDE..][..2 * STRIDE + MARGIN];
            for at in strides::<S>() {
                // A vector that the correction does not reach, on either side, reads the margin.
                let tap = (STRIDE + at).wrapping_sub(frame as usize).min(STRIDE);
                let sum = load(simd, pair, tap).mul_add(before, load(simd, out, at));
                store(load(simd, pair, STRIDE + tap).mul_add(after, sum), out, at);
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
    Aligned(std::array::from_fn(|index| {
        let Some(tap) = (index % STRIDE).checked_sub(MARGIN) else { return 0.0 };
        let smooth = rise[tap * PHASES + index / STRIDE] / rise[TAPS * PHASES];
        (smooth - f64::from(tap >= TAPS / 2)) as f32
    }))
}
