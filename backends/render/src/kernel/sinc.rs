//! Windowed-sinc interpolation, for a sound at another rate than the output's.

use crate::vector::{Floats, load, splat};
use fearless_simd::prelude::*;
use std::f64::consts::{PI, TAU};

/// Kernels between one sample and the next. Those in between are read in straight lines.
const PHASES: usize = 128;
pub const MOST_TAPS: usize = 256;

pub struct Sinc {
    /// A multiple of the widest vector.
    pub taps: usize,
    weights: Vec<f32>,
}

impl Sinc {
    pub fn new(from: u32, to: u32) -> Self {
        // To a lower rate the cut-off comes down, so the kernel stretches.
        let stretch = (f64::from(from) / f64::from(to)).max(1.0);
        let taps = ((48.0 * stretch) as usize).next_multiple_of(16).min(MOST_TAPS);
        let mut weights = Vec::with_capacity((PHASES + 1) * taps);
        for phase in 0..=PHASES {
            let centre = (taps / 2 - 1) as f64 + phase as f64 / PHASES as f64;
            let kernel: Vec<f64> = (0..taps)
                .map(|tap| {
                    let x = tap as f64 - centre;
                    windowed_sinc(x * 0.96 / stretch, x / taps as f64)
                })
                .collect();
            let sum: f64 = kernel.iter().sum();
            weights.extend(kernel.iter().map(|weight| (weight / sum) as f32));
        }
        Self { taps, weights }
    }

    /// The value at `fraction` (of 2³²) past sample `taps / 2 - 1` of the window.
    #[cfg_attr(optimized, inline(always))]
    pub fn read<S: Simd>(&self, simd: S, window: &[f32], fraction: u32) -> f32 {
        let bits = PHASES.ilog2();
        let part = (fraction << bits >> 8) as f32 / (1 << 24) as f32;
        let weights = &self.weights[(fraction >> (32 - bits)) as usize * self.taps..];
        let mut before = splat(simd, 0.0);
        let mut after = splat(simd, 0.0);
        for at in (0..self.taps).step_by(Floats::<S>::LEN) {
            let samples = load(simd, window, at);
            before = samples.mul_add(load(simd, weights, at), before);
            after = samples.mul_add(load(simd, weights, self.taps + at), after);
        }
        (after - before).mul_add(part, before).reduce_sum()
    }
}

/// `sinc(x)` under a Blackman-Harris window, in which `place` runs from -½ to ½.
pub fn windowed_sinc(x: f64, place: f64) -> f64 {
    let terms = [0.358_75, 0.488_29, 0.141_28, 0.011_68].into_iter().zip(0..);
    let window: f64 = terms.map(|(size, k)| size * (TAU * f64::from(k) * place).cos()).sum();
    if x == 0.0 { window } else { window * (PI * x).sin() / (PI * x) }
}
