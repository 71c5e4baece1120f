//! A compressor, by <https://www.w3.org/TR/webaudio/#DynamicsCompressorOptions-processing>.
//!
//! The specification fixes the lookahead, the make-up gain and the curve outside the knee. The knee
//! and the envelope are left open, and are chosen here to give about the levels that browsers do.

use super::context::{Context, INAUDIBLE, Outcome};
use crate::fault::Fault;
use crate::memory::zeros;
use crate::mix::silence;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::f32::consts::{LOG2_10, LOG2_E};
use upbeat_score::BLOCK;

const LOOKAHEAD: f32 = 0.006;
/// Octaves of amplitude in a decibel.
const DECIBEL: f32 = LOG2_10 / 20.0;

pub struct Compressor {
    sample_rate: f32,
    /// For each channel, the lookahead and then room for a block.
    lines: Vec<Box<[f32]>>,
    tuned: [f32; 3],
    curve: Curve,
    /// The gain that the recent peaks call for, and the gain applied, both in octaves.
    wanted: f32,
    applied: f32,
    /// Frames until the lookahead holds only silence.
    tail: usize,
}

impl Compressor {
    pub fn new(channels: usize, sample_rate: u32) -> Self {
        let sample_rate = sample_rate as f32;
        let frames = (LOOKAHEAD * sample_rate).round() as usize;
        Self {
            sample_rate,
            lines: (0..channels).map(|_| zeros(frames + BLOCK)).collect(),
            tuned: [f32::NAN; 3],
            curve: Curve::default(),
            wanted: 0.0,
            applied: 0.0,
            tail: 0,
        }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> Outcome {
        if !cx.sounding && self.tail == 0 && self.applied == 0.0 {
            return Outcome::Silent;
        }
        let overloaded = cx.sounding && peak(simd, cx.audio).is_infinite();
        if overloaded || !cx.sounding {
            silence(cx.audio);
        }
        self.tail = match cx.sounding {
            true => self.lines[0].len(),
            false => self.tail.saturating_sub(cx.frames.len()),
        };
        let [threshold, knee, ratio, attack, release, ..] = *cx.params.values;
        if self.tuned != [threshold, knee, ratio] {
            self.tuned = [threshold, knee, ratio];
            self.curve = Curve::new(simd, threshold, knee, ratio);
        }
        let mut gains = Aligned([0.0; BLOCK]);
        for at in strides::<S>() {
            let mut level = splat(simd, INAUDIBLE);
            for row in cx.audio.iter() {
                level = level.max(load(simd, row, at).abs());
            }
            store(self.curve.gain(simd, level), &mut gains.0, at);
        }
        self.follow(&mut gains.0[cx.frames.clone()], attack, release);
        for (row, line) in cx.audio.iter_mut().zip(&mut self.lines) {
            let lookahead = line.len() - BLOCK;
            line[lookahead..].copy_from_slice(row);
            for at in strides::<S>() {
                let gain = exp2(simd, load(simd, &gains.0, at) + self.curve.make_up);
                store(load(simd, line, at) * gain, row, at);
            }
            if cx.frames.end == BLOCK {
                line.copy_within(BLOCK.., 0);
            }
        }
        if overloaded { Outcome::Failed(Fault::Overload) } else { Outcome::Sounding }
    }

    /// Smooths the gain that each frame calls for into the gain to apply.
    #[cfg_attr(optimized, inline(always))]
    fn follow(&mut self, gains: &mut [f32], attack: f32, release: f32) {
        let rate = |seconds: f32| 1.0 - (-1.0 / (seconds * self.sample_rate)).exp();
        // The detector holds a peak for long enough to bridge the troughs of a wave.
        let hold = rate(0.004);
        let fall = rate(attack / 2.0);
        let rise = rate(release / 3.0);
        let mut wanted = self.wanted;
        let mut applied = self.applied;
        for gain in gains {
            wanted = (wanted + (*gain - wanted) * hold).min(*gain);
            applied += (wanted - applied) * if wanted < applied { fall } else { rise };
            *gain = applied;
        }
        [self.wanted, self.applied] = [wanted, applied].map(|x| if x > -1e-6 { 0.0 } else { x });
    }
}

/// Level in against level out: straight to the threshold, bending exponentially through the knee,
/// and then at the ratio.
#[derive(Default)]
struct Curve {
    threshold: f32,
    knee_end: f32,
    bend: f32,
    slope: f32,
    /// In octaves.
    make_up: f32,
}

impl Curve {
    #[cfg_attr(optimized, inline(always))]
    fn new<S: Simd>(simd: S, threshold: f32, knee: f32, ratio: f32) -> Self {
        let [threshold, knee_end] =
            [threshold, threshold + knee].map(|level| (level * DECIBEL).exp2());
        // The bend that leaves the knee at just the ratio's slope, by bisection of its logarithm.
        let mut low = 0.1f32;
        let mut high = 1e4f32;
        for _ in 0..20 {
            let bend = (low * high).sqrt();
            let decay = (bend * (threshold - knee_end)).exp();
            let slope = decay * knee_end / (threshold + (1.0 - decay) / bend);
            *(if slope * ratio > 1.0 { &mut low } else { &mut high }) = bend;
        }
        let curve = Self { threshold, knee_end, bend: low, slope: 1.0 / ratio, make_up: 0.0 };
        Self { make_up: -0.6 * curve.gain(simd, splat(simd, 1.0))[0], ..curve }
    }

    /// The gain for a level, in octaves.
    #[cfg_attr(optimized, inline(always))]
    fn gain<S: Simd>(&self, simd: S, level: Floats<S>) -> Floats<S> {
        let inside = level.max(self.threshold).min(self.knee_end);
        let decay = exp2(simd, (inside - self.threshold) * (-self.bend * LOG2_E));
        let bent = (decay - 1.0).mul_add(-1.0 / self.bend, self.threshold);
        let beyond = log2(simd, (level / self.knee_end).max(1.0));
        beyond.mul_add(self.slope - 1.0, log2(simd, bent / inside)).min(0.0)
    }
}
