//! Biquad coefficients, a vector of frames at a time.
//!
//! These are the specification's filters, rearranged so that single precision holds up at low
//! frequencies. With `d` the change in `y` from one frame to the next:
//!
//! ```text
//! drive = level·x + rise·(x - x₁) + last_rise·(x₁ - x₂)
//! d = drive + keep·d₁ - pull·y₁
//! y = y₁ + d
//! ```
//!
//! `pull` is the usual `1 + a₁ + a₂`, which here is computed without cancellation. The part of the
//! input that passes straight through is taken out of `y` and added back afterwards. That leaves
//! `drive` small at low frequencies; otherwise the poles would amplify its rounding into a rumble.

use crate::vector::{Floats, exp2, splat, tan_pi};
use fearless_simd::prelude::*;
use std::f32::consts::LOG2_10;
use upbeat_score::node::FilterType;

#[derive(Clone, Copy, Default)]
pub struct Coefficients<T> {
    pub level: T,
    pub rise: T,
    pub last_rise: T,
    pub pull: T,
    pub keep: T,
}

impl Coefficients<f32> {
    #[cfg_attr(optimized, inline(always))]
    pub fn lane<S: Simd>(of: &Coefficients<Floats<S>>, n: usize) -> Self {
        let [level, rise, last_rise] = [of.level[n], of.rise[n], of.last_rise[n]];
        Self { level, rise, last_rise, pull: of.pull[n], keep: of.keep[n] }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn splat<S: Simd>(&self, simd: S) -> Coefficients<Floats<S>> {
        Coefficients {
            level: splat(simd, self.level),
            rise: splat(simd, self.rise),
            last_rise: splat(simd, self.last_rise),
            pull: splat(simd, self.pull),
            keep: splat(simd, self.keep),
        }
    }
}

/// An analogue filter's numerator and denominator, from the constant term up.
#[derive(Clone, Copy)]
pub struct Prototype<S: Simd> {
    zeros: [Floats<S>; 3],
    poles: [Floats<S>; 3],
}

/// Under this, a Q acts as its limit at zero.
const LEAST_Q: f32 = 1e-4;

impl<S: Simd> Prototype<S> {
    #[cfg_attr(optimized, inline(always))]
    pub fn new(simd: S, kind: FilterType, q: Floats<S>, decibels: Floats<S>) -> Self {
        let zero = splat(simd, 0.0);
        let one = splat(simd, 1.0);
        let damping = match kind {
            FilterType::Lowpass | FilterType::Highpass => {
                exp2(simd, q.max(-200.0) * (-LOG2_10 / 20.0))
            }
            _ => one / q.max(LEAST_Q),
        };
        let root = exp2(simd, decibels.max(-600.0) * (LOG2_10 / 80.0));
        let a = root * root;
        let slope = root * std::f32::consts::SQRT_2;
        let resonant = [one, damping, one];
        let (mut zeros, mut poles) = match kind {
            FilterType::Lowpass => return Self { zeros: [one, zero, zero], poles: resonant },
            FilterType::Highpass => return Self { zeros: [zero, zero, one], poles: resonant },
            FilterType::Lowshelf => {
                return Self { zeros: [a * a, a * slope, a], poles: [one, slope, a] };
            }
            FilterType::Highshelf => {
                return Self { zeros: [a, a * slope, a * a], poles: [a, slope, one] };
            }
            FilterType::Bandpass => ([zero, damping, zero], resonant),
            FilterType::Notch => ([one, zero, one], resonant),
            FilterType::Allpass => ([one, -damping, one], resonant),
            FilterType::Peaking => ([one, damping * a, one], [one, damping / a, one]),
        };
        // With no Q the band is endless, and only the middle terms count. A flat response is
        // written with its poles out of the way.
        let endless = q.simd_le(LEAST_Q);
        let level = zeros[1] / poles[1];
        for (index, weight) in [1.0, 2.0, 1.0].into_iter().enumerate() {
            zeros[index] = endless.select(level * weight, zeros[index]);
            poles[index] = endless.select(splat(simd, weight), poles[index]);
        }
        Self { zeros, poles }
    }

    /// The gain far above the filter's frequency, in the first lane.
    #[cfg_attr(optimized, inline(always))]
    pub fn direct(&self) -> f32 {
        self.zeros[2][0] / self.poles[2][0]
    }

    /// What is left when a plain gain is taken away.
    #[cfg_attr(optimized, inline(always))]
    pub fn less(mut self, direct: f32) -> Self {
        for (zero, pole) in self.zeros.iter_mut().zip(self.poles) {
            *zero -= pole * direct;
        }
        self
    }

    /// The first lane, to keep.
    #[cfg_attr(optimized, inline(always))]
    pub fn save(&self) -> [[f32; 3]; 2] {
        [self.zeros, self.poles].map(|terms| terms.map(|term| term[0]))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn restore(simd: S, [[a, b, c], [d, e, f]]: [[f32; 3]; 2]) -> Self {
        Self {
            zeros: [splat(simd, a), splat(simd, b), splat(simd, c)],
            poles: [splat(simd, d), splat(simd, e), splat(simd, f)],
        }
    }

    /// The bilinear transform, at a frequency in cycles per frame. `HIGH` is whether anything is
    /// left far above that frequency, which it is not once the direct gain has been taken away.
    #[cfg_attr(optimized, inline(always))]
    pub fn at<const HIGH: bool>(&self, simd: S, cycles: Floats<S>) -> Coefficients<Floats<S>> {
        let Self { zeros, poles } = self;
        // These are the half angle's sine and cosine, times a factor that cancels.
        let (sin, cos) = tan_pi(simd, cycles);
        let low = sin * sin;
        let band = sin * cos;
        let high = cos * cos;
        let scale = (poles[0].mul_add(low, poles[1].mul_add(band, poles[2] * high))).recip();
        let low = low * scale;
        let band = band * scale;
        // The numerator is `low·(x + 2x₁ + x₂) + band·(x - x₂) + high·(x - 2x₁ + x₂)`, with each
        // term weighted by one of the zeros.
        let odd = zeros[1] * band;
        let bend = zeros[2] * high * scale;
        let (rise, last_rise) = if HIGH { (odd + bend, odd - bend) } else { (odd, odd) };
        Coefficients {
            level: low * (zeros[0] * 4.0),
            rise: low.mul_add(zeros[0] * -3.0, rise),
            last_rise: low.mul_add(-zeros[0], last_rise),
            pull: low * (poles[0] * 4.0),
            keep: band.mul_add(poles[1] * -2.0, 1.0),
        }
    }

    /// As [`Self::at`], for any frequency. At zero and Nyquist the poles meet on the unit circle
    /// and cancel against zeros, so those are written as plain gains.
    #[cfg_attr(optimized, inline(always))]
    pub fn at_any(&self, simd: S, cycles: Floats<S>) -> Coefficients<Floats<S>> {
        let usual = self.at::<true>(simd, cycles.min(0.5));
        let bottom = cycles.simd_le(LOWEST);
        let top = cycles.simd_ge(0.499_8);
        let level = bottom.select(self.zeros[2] / self.poles[2], self.zeros[0] / self.poles[0]);
        let flat = bottom | top;
        Coefficients {
            level: flat.select(level, usual.level),
            rise: flat.select(splat(simd, 0.0), usual.rise),
            last_rise: flat.select(splat(simd, 0.0), usual.last_rise),
            pull: flat.select(splat(simd, 1.0), usual.pull),
            keep: flat.select(splat(simd, 0.0), usual.keep),
        }
    }
}

/// At or under this many cycles per frame, a frequency acts as zero.
pub const LOWEST: f32 = 1e-8;
