//! The equal-power stereo panner, and the last step that it shares with the spatial one.

use super::context::Context;
use crate::vector::{Floats, Row, load, sin_pi, splat, store, strides};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

/// How much of each input goes to the left and the right: from a mono or left input, then from a
/// right one.
pub type Gains<T> = [T; 4];

pub struct Pan {
    tuned: f32,
    gains: Gains<f32>,
}

impl Default for Pan {
    fn default() -> Self {
        Self { tuned: f32::NAN, gains: [0.0; 4] }
    }
}

impl Pan {
    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> bool {
        if !cx.sounding {
            return false;
        }
        let [left, right] = &mut *cx.audio else { return false };
        let stereo = cx.channels == 2;
        if let Some(pans) = cx.params.row(0) {
            for at in strides::<S>() {
                apply(simd, gains(simd, load(simd, pans, at), stereo), stereo, left, right, at);
            }
            return true;
        }
        if self.tuned != cx.params.values[0] {
            self.tuned = cx.params.values[0];
            self.gains = gains(simd, splat(simd, self.tuned), stereo).map(|gain| gain[0]);
        }
        apply_steady(simd, self.gains, stereo, left, right);
        true
    }
}

#[cfg_attr(optimized, inline(always))]
fn gains<S: Simd>(simd: S, pan: Floats<S>, stereo: bool) -> Gains<Floats<S>> {
    let zero = splat(simd, 0.0);
    let half = splat(simd, 0.5);
    if stereo {
        let angle = pan.abs() * 0.5;
        return lean::<S>(simd, pan.simd_le(0.0), sin_pi(simd, angle), sin_pi(simd, half - angle));
    }
    let angle = (pan + 1.0) * 0.25;
    [sin_pi(simd, half - angle), sin_pi(simd, angle), zero, zero]
}

/// The gains that move part of one stereo channel over to the other.
#[cfg_attr(optimized, inline(always))]
pub fn lean<S: Simd>(
    simd: S,
    leftward: S::mask32s,
    moved: Floats<S>,
    kept: Floats<S>,
) -> Gains<Floats<S>> {
    let zero = splat(simd, 0.0);
    let one = splat(simd, 1.0);
    let kept = moved.simd_eq(0.0).select(one, kept);
    [
        leftward.select(one, kept),
        leftward.select(zero, moved),
        leftward.select(moved, zero),
        leftward.select(kept, one),
    ]
}

#[cfg_attr(optimized, inline(always))]
pub fn apply<S: Simd>(
    simd: S,
    gains: Gains<Floats<S>>,
    stereo: bool,
    left: &mut Row,
    right: &mut Row,
    at: usize,
) {
    let first = load(simd, left, at);
    let mut sums = (first * gains[0], first * gains[1]);
    if stereo {
        let second = load(simd, right, at);
        sums = (second.mul_add(gains[2], sums.0), second.mul_add(gains[3], sums.1));
    }
    store(sums.0, left, at);
    store(sums.1, right, at);
}

#[cfg_attr(optimized, inline(always))]
pub fn apply_steady<S: Simd>(
    simd: S,
    of: Gains<f32>,
    stereo: bool,
    left: &mut Row,
    right: &mut Row,
) {
    let gains = [splat(simd, of[0]), splat(simd, of[1]), splat(simd, of[2]), splat(simd, of[3])];
    for at in strides::<S>() {
        apply(simd, gains, stereo, left, right, at);
    }
}
