//! Sines from a polynomial, and other waves from band-limited tables.
//!
//! The phase is a fraction of a cycle in a wrapping integer, so it is as exact after a month as at
//! the start.

use super::blep;
use super::context::Context;
use super::phase::{self, Phases};
use super::sine::{CYCLE, Rotations, sine};
use super::wavetable::{Band, Wavetable};
use crate::mix::{Bus, silence};
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::sync::Arc;
use upbeat_score::BLOCK;

/// In place of a count of bands: the wave is drawn by `blep`.
const BLEP: u8 = u8::MAX;

pub struct Oscillator {
    phase: u64,
    /// What the phase gains each frame, at the frequency and detune in `tuned`.
    step: u64,
    tuned: [f32; 2],
    sample_rate: f32,
    /// The table's bands under Nyquist at that pitch, and at the last block's; or `BLEP`.
    bands: u8,
    played: u8,
    /// None for a sine.
    table: Option<Arc<Wavetable>>,
    rotations: Rotations,
}

impl Oscillator {
    pub fn new(table: Option<Arc<Wavetable>>, sample_rate: u32) -> Self {
        let sample_rate = sample_rate as f32;
        let tuned = [f32::NAN; 2];
        let rotations = Rotations::default();
        Self { phase: 0, step: 0, tuned, sample_rate, bands: 0, played: 0, table, rotations }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> bool {
        if cx.params.moving != 0 {
            self.sweep(simd, cx);
            return true;
        }
        let pitch = [cx.params.values[0], cx.params.values[1]];
        if pitch != self.tuned {
            self.tune(simd, pitch);
        }
        if cx.active.switches {
            self.start_and_stop(simd, cx);
        } else {
            self.play(simd, &mut cx.audio[0]);
        }
        self.bands > 0
    }

    #[cold]
    fn start_and_stop<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        silence(cx.audio);
        for (frames, starts) in cx.active.spans() {
            if starts {
                // From the block's first frame, this comes round to zero at the start.
                self.phase = self.step.wrapping_mul(frames.start as u64).wrapping_neg();
                self.played = self.bands;
            }
            let mut whole = [0.0; BLOCK];
            self.play(simd, &mut whole);
            cx.audio[0][frames.clone()].copy_from_slice(&whole[frames]);
        }
    }

    /// Writes a block at the pitch last tuned to, unless that is silent.
    #[simd]
    #[inline(never)]
    fn play<S: Simd>(&mut self, simd: S, out: &mut Row) {
        self.add_to(simd, &mut Bus::new(std::slice::from_mut(out)), 1.0);
    }

    /// Adds a block at the pitch last tuned to.
    #[cfg_attr(optimized, inline(always))]
    pub fn add_to<S: Simd>(&mut self, simd: S, bus: &mut Bus, gain: f32) {
        if self.bands > 0 && gain != 0.0 {
            if self.table.is_some() {
                self.add_wave(simd, bus, gain);
            } else {
                let mut row = Aligned([0.0; BLOCK]);
                self.rotations.draw(simd, self.phase, self.step, &mut row.0);
                bus.add_mono(simd, &row.0, gain);
            }
        }
        self.phase = self.phase.wrapping_add(self.step.wrapping_mul(BLOCK as u64));
        self.played = self.bands;
    }

    #[simd]
    #[inline(never)]
    fn add_wave<S: Simd>(&self, simd: S, bus: &mut Bus, gain: f32) {
        if (self.played, self.bands) == (BLEP, BLEP) {
            let mut row = Aligned([0.0; BLOCK]);
            self.draw(simd, &mut row.0);
            return bus.add_mono(simd, &row.0, gain);
        }
        let mut phases = Aligned([0; BLOCK]);
        let lanes = steps(simd, 0, (self.step >> 32) as u32);
        for at in strides::<S>() {
            // Each vector starts from the full phase: high harmonics would magnify a drift.
            let first = self.phase.wrapping_add(self.step.wrapping_mul(at as u64));
            store(lanes + (first >> 32) as u32, &mut phases.0, at);
        }
        let mut row = Aligned([0.0; BLOCK]);
        self.look_up(simd, &phases.0, [self.played, self.bands], &mut row.0);
        bus.add_mono(simd, &row.0, gain);
    }

    #[simd]
    #[inline(never)]
    fn tune<S: Simd>(&mut self, simd: S, pitch @ [frequency, detune]: [f32; 2]) {
        let hertz = f64::from(frequency) * (f64::from(detune) / 1_200.0).exp2();
        let cycles = (hertz / f64::from(self.sample_rate)).clamp(-0.5, 0.5);
        self.step = (cycles * f64::from(CYCLE) * f64::from(CYCLE)) as i64 as u64;
        self.tuned = pitch;
        self.bands = self.bands_at(cycles.abs() as f32);
        match &self.table {
            None => self.rotations = Rotations::new(simd, self.step),
            Some(table) if table.blep.is_some() && blep::suits(self.speed()) => {
                self.bands = BLEP;
            }
            Some(_) => {}
        }
    }

    /// The size of a 32-bit phase's step, in either direction.
    fn speed(&self) -> u32 {
        (self.step.cast_signed().unsigned_abs() >> 32) as u32
    }

    fn bands_at(&self, cycles: f32) -> u8 {
        self.table.as_ref().map_or((cycles < 0.5).into(), |t| t.count_below_nyquist(cycles) as u8)
    }

    #[cfg_attr(optimized, inline(always))]
    fn draw<S: Simd>(&self, simd: S, out: &mut Row) {
        if let Some(blep) = self.table.as_ref().and_then(|table| table.blep.as_ref()) {
            // These waves are odd, so one that runs backwards is one that runs forwards, inverted.
            let (phase, sign) = match self.step.cast_signed() {
                ..0 => (self.phase.wrapping_neg(), -1.0),
                _ => (self.phase, 1.0),
            };
            blep.draw(simd, (phase >> 32) as u32, self.speed(), sign, out);
        }
    }

    /// Renders a block in which the pitch moves.
    #[simd]
    #[inline(never)]
    fn sweep<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        let params = cx.params;
        let out = &mut cx.audio[0];
        let scale = CYCLE / self.sample_rate;
        let mut spare = None;
        let hertz = params.hertz(simd, 1, &mut spare);
        let mut phases = Aligned([0; BLOCK]);
        let start = (self.phase >> 32) as u32;
        let ends = [hertz[0] * scale, hertz[BLOCK - 1] * scale];
        let (mut phase, fastest) =
            if params.glides && params.row(1).is_none() && phase::is_gentle(ends) {
                phase::glide(simd, start, ends, &mut phases.0)
            } else {
                phase::integrate(simd, start, hertz, scale, &mut phases.0)
            };
        let mut fresh = false;
        if cx.active.switches {
            // A span begins at zero, or where the last part of the block left off.
            for (frames, starts) in cx.active.spans() {
                let excess = phases.0[frames.start].wrapping_sub(if starts { 0 } else { start });
                phases.0[frames.start..].iter_mut().for_each(|p| *p = p.wrapping_sub(excess));
                phase = phase.wrapping_sub(excess);
                fresh |= starts;
            }
        }
        let mut bands = 1;
        if self.table.is_some() {
            // The band is chosen for the highest pitch in the block that is heard at all.
            bands = self.bands_at(fastest.reduce_max().min(FASTEST) / CYCLE);
            self.look_up(simd, &phases.0, [if fresh { bands } else { self.played }, bands], out);
        } else {
            for at in strides::<S>() {
                store(sine(simd, load_words(simd, &phases.0, at)), out, at);
            }
        }
        if fastest.simd_gt(FASTEST).any_true() {
            let too_high = out.iter_mut().zip(hertz).filter(|(_, hz)| hz.abs() * scale > FASTEST);
            too_high.for_each(|(sample, _)| *sample = 0.0);
        }
        cx.active.mask(cx.audio);
        self.phase = u64::from(phases.0.get(cx.frames.end).copied().unwrap_or(phase)) << 32;
        self.played = bands;
    }

    /// Reads the table. A change of band fades over the block, so that a glide does not tick.
    #[simd]
    #[inline(never)]
    fn look_up<S: Simd>(&self, simd: S, phases: &Phases, [old, new]: [u8; 2], out: &mut Row) {
        let Some(table) = &self.table else { return };
        match new {
            BLEP => self.draw(simd, out),
            _ => read(simd, table.band(new.into()), phases, out),
        }
        // After a leap upwards the old band would alias more than a cut would tick. A drawn wave
        // is left because its pitch has changed, so there is nothing to go on drawing.
        let fades = match (old, new) {
            (BLEP, _) => false,
            (_, BLEP) => old <= self.bands_at(self.speed() as f32 / CYCLE) + 2,
            _ => old != new && old <= new + 2,
        };
        if fades {
            let mut fading = Aligned([0.0; BLOCK]);
            read(simd, table.band(old.into()), phases, &mut fading.0);
            for at in strides::<S>() {
                let from = load(simd, &fading.0, at);
                let part = count_from(simd, at) / BLOCK as f32;
                store((load(simd, out, at) - from).mul_add(part, from), out, at);
            }
        }
    }
}

/// The greatest step that is under half a cycle, with a margin for rounding.
const FASTEST: f32 = CYCLE / 2.0 - 512.0;

#[simd]
#[inline(never)]
fn read<S: Simd>(simd: S, band: Option<&Band>, phases: &Phases, out: &mut Row) {
    let Some(band) = band else { return out.fill(0.0) };
    let mut indices = Aligned([0; BLOCK]);
    let mut fractions = Aligned([0.0; BLOCK]);
    for at in strides::<S>() {
        let phase = load_words(simd, phases, at);
        store(phase >> (32 - band.bits), &mut indices.0, at);
        store(to_floats::<S>(phase << band.bits >> 1) * (2.0 / CYCLE), &mut fractions.0, at);
    }
    interpolate(simd, &band.samples, &indices.0, &fractions.0, out);
}
