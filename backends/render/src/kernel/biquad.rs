//! The eight biquad filters.

use super::design::{Coefficients, LOWEST, Prototype};
use super::scan::{Plan, STEPS, State, deal, plan, scan};
use super::{FAINT, Outcome, Work};
use crate::audio::Controls;
use crate::message::Fault;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::array::from_mut;
use upbeat_graph::{BLOCK, node::FilterType};

/// The scan loses precision as the poles near -1. Over this many cycles per frame, frames are
/// taken one at a time.
const HIGHEST: f32 = 0.47;

pub struct Biquad {
    tuned: [f32; 4],
    /// Whether the scan suits the filter as it is tuned.
    scans: bool,
    asleep: bool,
    kind: FilterType,
    period: f32,
    /// The gain of the path around the recursion.
    direct: f32,
    /// The rest of the filter, for this Q and gain.
    shaped: [f32; 2],
    prototype: [[f32; 3]; 2],
    states: Box<[State]>,
    plan: Plan<f32>,
}

impl Biquad {
    pub fn new(kind: FilterType, channels: usize, sample_rate: u32) -> Self {
        Self {
            tuned: [f32::NAN; 4],
            scans: false,
            asleep: true,
            kind,
            period: 1.0 / sample_rate as f32,
            direct: 0.0,
            shaped: [f32::NAN; 2],
            prototype: [[0.0; 3]; 2],
            states: vec![State::default(); channels].into(),
            plan: Plan::default(),
        }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, work: &mut Work) -> Outcome {
        if self.asleep && !work.sounding {
            return Outcome::Silent;
        }
        work.fill_silence();
        if work.rehearsal {
            return self.rehearse(simd, work);
        }
        self.filter(simd, work);
        self.asleep = !work.sounding;
        let mut size = 0.0;
        for State { x1, x2, y, d } in &self.states {
            size += (x1.abs() + x2.abs()) + (y.abs() + d.abs());
        }
        if (FAINT..1e30).contains(&size) {
            self.asleep = false;
        } else {
            self.states.fill(State::default());
        }
        if size < 1e30 { Outcome::Sounding } else { Outcome::Failed(Fault::Overload) }
    }

    #[simd]
    #[inline(never)]
    fn rehearse<S: Simd>(&mut self, simd: S, work: &mut Work) -> Outcome {
        let mut saved = [State::default(); upbeat_graph::limits::CHANNELS];
        let saved = &mut saved[..self.states.len()];
        saved.copy_from_slice(&self.states);
        self.filter_by_frames(simd, work);
        self.states.copy_from_slice(saved);
        Outcome::Sounding
    }

    #[inline(always)]
    fn filter<S: Simd>(&mut self, simd: S, work: &mut Work) {
        if work.controls.moving != 0 {
            return self.sweep(simd, work);
        }
        if work.controls.values[..4] != self.tuned {
            self.tune(simd, work.controls);
        }
        if !self.scans {
            return self.filter_by_frames(simd, work);
        }
        // One channel's steps wait on each other, so two are run side by side.
        let (pairs, odd_rows) = work.audio.as_chunks_mut::<2>();
        let (pair_states, odd_states) = self.states.as_chunks_mut::<2>();
        for (rows, states) in pairs.iter_mut().zip(pair_states) {
            for first in (0..BLOCK).step_by(STEPS * Floats::<S>::LEN) {
                scan(simd, &self.plan, self.direct, states, rows, first);
            }
        }
        if let ([row], [state]) = (odd_rows, odd_states) {
            for first in (0..BLOCK).step_by(STEPS * Floats::<S>::LEN) {
                scan(simd, &self.plan, self.direct, from_mut(state), from_mut(row), first);
            }
        }
    }

    #[inline(always)]
    fn cycles<S: Simd>(&self, simd: S, controls: Controls, at: usize) -> Floats<S> {
        let mut cycles = controls.load(simd, 0, at) * self.period;
        if controls.row(3).is_some() || controls.values[3] != 0.0 {
            cycles *= exp2(simd, controls.load(simd, 3, at) * (1.0 / 1_200.0));
        }
        cycles.min(0.5)
    }

    #[simd]
    #[inline(never)]
    fn prototype<S: Simd>(&self, simd: S, controls: Controls, at: usize) -> Prototype<S> {
        Prototype::new(simd, self.kind, controls.load(simd, 1, at), controls.load(simd, 2, at))
    }

    /// The recursive part of the filter on the block's first frame.
    #[inline(always)]
    fn split_off_direct<S: Simd>(&mut self, simd: S, controls: Controls) -> Prototype<S> {
        if controls.values[1..3] != self.shaped {
            self.reshape(simd, controls);
        }
        Prototype::restore(simd, self.prototype)
    }

    /// The state is rewritten for a new direct path, so that the output does not change.
    #[simd]
    #[inline(never)]
    fn reshape<S: Simd>(&mut self, simd: S, controls: Controls) {
        let prototype = self.prototype(simd, controls, 0);
        let direct = prototype.direct();
        if direct != self.direct && direct.is_finite() {
            let moved = std::mem::replace(&mut self.direct, direct) - direct;
            for State { x1, x2, y, d } in &mut self.states {
                (*y, *d) = (*y + moved * *x1, *d + moved * (*x1 - *x2));
            }
            self.tuned = [f32::NAN; 4];
        }
        self.shaped = [controls.values[1], controls.values[2]];
        self.prototype = prototype.less(self.direct).save();
    }

    #[simd]
    #[inline(never)]
    fn tune<S: Simd>(&mut self, simd: S, controls: Controls) {
        let cycles = self.cycles(simd, controls, 0);
        let step = self.split_off_direct(simd, controls).at_any(simd, cycles);
        self.tuned.copy_from_slice(&controls.values[..4]);
        self.scans = cycles[0] < HIGHEST || step.keep[0] == 0.0;
        // The last lane has the others before it, so its carries are whole.
        let (plan, last) = (plan(simd, [step; STEPS]), Floats::<S>::LEN - 1);
        self.plan = Plan {
            steps: [lane::<S>(&step, last); STEPS],
            rings: plan.rings.map(|ring| ring.map(|vector| vector[last])),
            carries: plan.carries.map(|carry| carry.map(|vector| vector[last])),
        };
    }

    #[simd]
    #[inline(never)]
    fn sweep<S: Simd>(&mut self, simd: S, work: &mut Work) {
        let controls = work.controls;
        let mut cycles = Aligned([0.0; BLOCK]);
        let (mut least, mut most) = (splat(simd, 1.0), splat(simd, 0.0));
        for at in strides::<S>() {
            let vector = self.cycles(simd, controls, at);
            (least, most) = (least.min(vector), most.max(vector));
            store(vector, &mut cycles.0, at);
        }
        let steady = self.split_off_direct(simd, controls);
        if least.reduce_min() <= LOWEST || most.reduce_max() >= HIGHEST {
            return self.filter_by_frames(simd, work);
        }

        for first in (0..BLOCK).step_by(STEPS * Floats::<S>::LEN) {
            let cycles = deal(simd, &cycles.0, first);
            let mut steps = [steady.at(simd, cycles[0]); STEPS];
            if controls.moving & 0b110 == 0 {
                for step in 1..STEPS {
                    steps[step] = steady.at(simd, cycles[step]);
                }
            } else {
                let q = deal_param(simd, controls, 1, first);
                let gain = deal_param(simd, controls, 2, first);
                for step in 0..STEPS {
                    let prototype = Prototype::new(simd, self.kind, q[step], gain[step]);
                    steps[step] = prototype.less(self.direct).at(simd, cycles[step]);
                }
            }
            let plan = plan(simd, steps);
            for (row, state) in work.audio.iter_mut().zip(&mut self.states) {
                scan(simd, &plan, self.direct, from_mut(state), from_mut(row), first);
            }
        }
    }

    #[simd]
    #[inline(never)]
    fn filter_by_frames<S: Simd>(&mut self, simd: S, work: &mut Work) {
        for at in strides::<S>() {
            let cycles = self.cycles(simd, work.controls, at);
            let steps =
                self.prototype(simd, work.controls, at).less(self.direct).at_any(simd, cycles);
            for (row, state) in work.audio.iter_mut().zip(&mut self.states) {
                let State { mut x1, mut x2, mut y, mut d } = *state;
                for (n, x) in row[at..at + Floats::<S>::LEN].iter_mut().enumerate() {
                    let Coefficients { low, band, high, pull, keep } = lane::<S>(&steps, n);
                    let (outer, middle) = (*x + x2, x1 + x1);
                    let drive = low * (outer + middle) + band * (*x - x2) + high * (outer - middle);
                    d = drive + keep * d - pull * y;
                    y += d;
                    (x2, x1, *x) = (x1, *x, y + self.direct * *x);
                }
                *state = State { x1, x2, y, d };
            }
        }
    }
}

#[inline(always)]
fn lane<S: Simd>(of: &Coefficients<Floats<S>>, n: usize) -> Coefficients<f32> {
    let Coefficients { low, band, high, pull, keep } = of;
    Coefficients { low: low[n], band: band[n], high: high[n], pull: pull[n], keep: keep[n] }
}

#[inline(always)]
fn deal_param<S: Simd>(simd: S, of: Controls, index: usize, first: usize) -> [Floats<S>; STEPS] {
    match of.row(index) {
        Some(row) => deal(simd, row, first),
        None => [splat(simd, of.values[index]); STEPS],
    }
}
