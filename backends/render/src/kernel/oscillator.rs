//! Sines from a polynomial, and other waves from band-limited tables.
//!
//! The phase is a fraction of a cycle in a wrapping integer, so it is as exact after a month as at
//! the start.

use super::Work;
use super::wavetable::{Band, Wavetable};
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::sync::Arc;
use upbeat_graph::BLOCK;

/// One cycle of a 32-bit phase.
const CYCLE: f32 = 4_294_967_296.0;

type Phases = [u32; BLOCK];

pub struct Oscillator {
    phase: u64,
    /// What the phase gains each frame, at the frequency and detune in `tuned`.
    step: u64,
    tuned: [f32; 2],
    sample_rate: f32,
    /// The table's bands under Nyquist at that pitch, and at the last block's.
    bands: u8,
    played: u8,
    /// None for a sine.
    table: Option<Arc<Wavetable>>,
}

impl Oscillator {
    pub fn new(table: Option<Arc<Wavetable>>, sample_rate: u32) -> Self {
        let sample_rate = sample_rate as f32;
        Self { phase: 0, step: 0, tuned: [f32::NAN; 2], sample_rate, bands: 0, played: 0, table }
    }

    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, work: &mut Work) -> bool {
        if work.controls.moving != 0 || work.run.has_edges() {
            self.sweep(simd, work);
            return true;
        }
        let pitch = [work.controls.values[0], work.controls.values[1]];
        if pitch != self.tuned {
            self.tune(pitch);
        }
        let out = &mut work.audio[0];
        if self.table.is_none() {
            let step = (self.step >> 32) as u32;
            let mut phases = steps(simd, (self.phase >> 32) as u32, step);
            for at in strides::<S>() {
                store(sine(simd, phases), out, at);
                phases += step.wrapping_mul(Words::<S>::LEN as u32);
            }
        } else {
            self.look_up_steady(simd, out);
        }
        if !work.rehearsal {
            self.phase = self.phase.wrapping_add(self.step.wrapping_mul(BLOCK as u64));
            self.played = self.bands;
        }
        self.bands > 0
    }

    #[cold]
    fn tune(&mut self, pitch @ [frequency, detune]: [f32; 2]) {
        let hertz = f64::from(frequency) * (f64::from(detune) / 1_200.0).exp2();
        let cycles = (hertz / f64::from(self.sample_rate)).clamp(-0.5, 0.5);
        self.step = (cycles * f64::from(CYCLE) * f64::from(CYCLE)) as i64 as u64;
        (self.tuned, self.bands) = (pitch, self.bands_at(cycles.abs() as f32));
    }

    fn bands_at(&self, cycles: f32) -> u8 {
        self.table.as_ref().map_or((cycles < 0.5).into(), |t| t.count_below_nyquist(cycles) as u8)
    }

    #[simd]
    #[inline(never)]
    fn look_up_steady<S: Simd>(&self, simd: S, out: &mut Row) {
        let (mut phases, lanes) = (Aligned([0; BLOCK]), steps(simd, 0, (self.step >> 32) as u32));
        for at in strides::<S>() {
            // Each vector starts from the full phase: high harmonics would magnify a drift.
            let first = self.phase.wrapping_add(self.step.wrapping_mul(at as u64));
            store(lanes + (first >> 32) as u32, &mut phases.0, at);
        }
        self.look_up(simd, &phases.0, [self.played, self.bands], out);
    }

    /// Renders a block in which the pitch moves, or the oscillator starts or stops.
    #[simd]
    #[inline(never)]
    fn sweep<S: Simd>(&mut self, simd: S, work: &mut Work) {
        let (controls, out) = (work.controls, &mut work.audio[0]);
        let mut scale = CYCLE / self.sample_rate;
        if controls.row(1).is_none() && controls.values[1] != 0.0 {
            scale *= (controls.values[1] / 1_200.0).exp2().min(1e30);
        }
        let (mut phases, mut speeds) = (Aligned([0; BLOCK]), Aligned([0.0; BLOCK]));
        let mut phase = Words::<S>::splat(simd, (self.phase >> 32) as u32);
        let mut fastest = splat(simd, 0.0);
        for at in strides::<S>() {
            let mut speed = controls.load(simd, 0, at) * scale;
            if let Some(detune) = controls.row(1) {
                speed *= exp2(simd, load(simd, detune, at) * (1.0 / 1_200.0));
            }
            store(speed, &mut speeds.0, at);
            fastest = fastest.max(speed.abs());
            let step = to_words::<S>(speed.max(-FASTEST).min(FASTEST).round_ties_even());
            let mut sums = step;
            for level in 0..Words::<S>::LEN.ilog2() as usize {
                sums += shift_up(sums, level, 0);
            }
            store(phase + sums - step, &mut phases.0, at);
            phase += sums[Words::<S>::LEN - 1];
        }
        let (mut phase, mut fresh) = (phase[0], false);
        if work.run.has_edges() {
            for (frames, _) in work.run.stretches().filter(|&(_, starts)| starts) {
                let origin = phases.0[frames.start];
                phases.0[frames.start..].iter_mut().for_each(|p| *p = p.wrapping_sub(origin));
                (phase, fresh) = (phase.wrapping_sub(origin), true);
            }
        }
        let fastest = fastest.reduce_max();
        // The band is chosen for the highest pitch in the block that is heard at all.
        let bands = self.bands_at(fastest.min(FASTEST) / CYCLE);
        if self.table.is_some() {
            self.look_up(simd, &phases.0, [if fresh { bands } else { self.played }, bands], out);
        } else {
            for at in strides::<S>() {
                store(sine(simd, load_words(simd, &phases.0, at)), out, at);
            }
        }
        if fastest > FASTEST {
            let too_high = out.iter_mut().zip(speeds.0).filter(|(_, speed)| speed.abs() > FASTEST);
            too_high.for_each(|(sample, _)| *sample = 0.0);
        }
        work.run.mask(work.audio);
        if !work.rehearsal {
            (self.phase, self.played) = (u64::from(phase) << 32, bands);
        }
    }

    /// Reads the table. A change of band fades over the block, so that a glide does not tick.
    #[inline(always)]
    fn look_up<S: Simd>(&self, simd: S, phases: &Phases, [old, new]: [u8; 2], out: &mut Row) {
        let Some(table) = &self.table else { return };
        read(simd, table.band(new.into()), phases, out);
        // After a leap upwards the old band would alias more than a cut would tick.
        if old != new && old <= new + 2 {
            let mut fading = Aligned([0.0; BLOCK]);
            read(simd, table.band(old.into()), phases, &mut fading.0);
            for at in strides::<S>() {
                let (from, part) = (load(simd, &fading.0, at), count_from(simd, at) / BLOCK as f32);
                store((load(simd, out, at) - from).mul_add(part, from), out, at);
            }
        }
    }
}

/// The greatest step that is under half a cycle, with a margin for rounding.
const FASTEST: f32 = CYCLE / 2.0 - 512.0;

#[inline(always)]
fn sine<S: Simd>(simd: S, phases: Words<S>) -> Floats<S> {
    sin_pi(simd, to_floats::<S>(phases) * (2.0 / CYCLE))
}

#[simd]
#[inline(never)]
fn read<S: Simd>(simd: S, band: Option<&Band>, phases: &Phases, out: &mut Row) {
    let Some(band) = band else { return out.fill(0.0) };
    let (mut indices, mut fractions) = (Aligned([0; BLOCK]), Aligned([0.0; BLOCK]));
    for at in strides::<S>() {
        let phase = load_words(simd, phases, at);
        store(phase >> (32 - band.bits), &mut indices.0, at);
        store(to_floats::<S>(phase << band.bits >> 1) * (2.0 / CYCLE), &mut fractions.0, at);
    }
    interpolate(simd, &band.samples, &indices.0, &fractions.0, out);
}
