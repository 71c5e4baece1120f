//! A biquad, vectorised along time.
//!
//! Each lane takes eight frames in a row and runs them from rest. A prefix scan then works out the
//! state with which each lane really began, and the ringing of that state is added. The same steps
//! serve when the coefficients change on every frame.

use super::design::{Coefficients, LOWEST, Prototype};
use super::{FAINT, Outcome, Work};
use crate::audio::Controls;
use crate::message::Fault;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_graph::{BLOCK, node::FilterType};

/// Frames in a lane.
const STEPS: usize = 8;
/// Doublings in a scan over the widest vector.
const LEVELS: usize = 4;
/// The scan loses precision as the poles near -1. Over this many cycles per frame, frames are
/// taken one at a time.
const HIGHEST: f32 = 0.47;

#[derive(Clone, Copy, Default, PartialEq)]
struct State {
    x1: f32,
    x2: f32,
    y: f32,
    d: f32,
}

/// All that does not depend on the signal: numbers for a steady filter, or vectors for a sweep.
#[derive(Clone, Copy, Default)]
struct Plan<T> {
    steps: [Coefficients<T>; STEPS],
    /// What a lane's starting `y` and `d` add to each of its outputs.
    rings: [[T; 2]; STEPS],
    /// How `y` and `d` carry over 1, 2, 4 and 8 lanes, as a matrix by rows.
    carries: [[T; 4]; LEVELS],
}

pub struct Biquad {
    tuned: [f32; 4],
    /// Whether the scan suits the filter as it is tuned.
    scans: bool,
    asleep: bool,
    kind: FilterType,
    period: f32,
    /// The gain of the path around the recursion.
    direct: f32,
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
        for first in (0..BLOCK).step_by(STEPS * Floats::<S>::LEN) {
            for (row, state) in work.audio.iter_mut().zip(&mut self.states) {
                scan(simd, &self.plan, self.direct, state, row, first);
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

    /// The recursive part of the filter on the block's first frame. The state is rewritten for a
    /// new direct path, so that the output does not change.
    #[inline(always)]
    fn split_off_direct<S: Simd>(&mut self, simd: S, controls: Controls) -> Prototype<S> {
        let prototype = self.prototype(simd, controls, 0);
        let direct = prototype.direct();
        if direct != self.direct && direct.is_finite() {
            let moved = std::mem::replace(&mut self.direct, direct) - direct;
            for State { x1, x2, y, d } in &mut self.states {
                (*y, *d) = (*y + moved * *x1, *d + moved * (*x1 - *x2));
            }
            self.tuned = [f32::NAN; 4];
        }
        prototype.less(self.direct)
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
                scan(simd, &plan, self.direct, state, row, first);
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

/// Loads frames from `first` on, so that each lane of the vectors holds eight in a row.
#[inline(always)]
fn deal<S: Simd>(simd: S, row: &Row, first: usize) -> [Floats<S>; STEPS] {
    let mut vectors = [splat(simd, 0.0); STEPS];
    for (index, vector) in vectors.iter_mut().enumerate() {
        *vector = load(simd, row, first + index * Floats::<S>::LEN);
    }
    for _ in 0..STEPS.ilog2() {
        let old = vectors;
        for pair in 0..STEPS / 2 {
            (vectors[pair], vectors[pair + STEPS / 2]) =
                old[2 * pair].deinterleave(old[2 * pair + 1]);
        }
    }
    vectors
}

#[inline(always)]
fn deal_param<S: Simd>(simd: S, of: Controls, index: usize, first: usize) -> [Floats<S>; STEPS] {
    match of.row(index) {
        Some(row) => deal(simd, row, first),
        None => [splat(simd, of.values[index]); STEPS],
    }
}

/// Undoes [`deal`].
#[inline(always)]
fn collect<S: Simd>(mut vectors: [Floats<S>; STEPS], row: &mut Row, first: usize) {
    for _ in 0..STEPS.ilog2() {
        let old = vectors;
        for pair in 0..STEPS / 2 {
            (vectors[2 * pair], vectors[2 * pair + 1]) =
                old[pair].interleave(old[pair + STEPS / 2]);
        }
    }
    for (index, vector) in vectors.into_iter().enumerate() {
        store(vector, row, first + index * Floats::<S>::LEN);
    }
}

#[inline(always)]
fn plan<S: Simd>(simd: S, steps: [Coefficients<Floats<S>>; STEPS]) -> Plan<Floats<S>> {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    let (mut ys, mut ds, mut rings) = ([one, zero], [zero, one], [[zero; 2]; STEPS]);
    for (ring, step) in rings.iter_mut().zip(&steps) {
        for cause in 0..2 {
            ds[cause] = (-step.pull).mul_add(ys[cause], step.keep * ds[cause]);
            ys[cause] += ds[cause];
        }
        *ring = ys;
    }
    let mut carries = [[ys[0], ys[1], ds[0], ds[1]]; LEVELS];
    for level in 1..Floats::<S>::LEN.ilog2() as usize {
        let [a, b, c, d] = carries[level - 1];
        let (e, f) = (shift_up(a, level - 1, 0.0), shift_up(b, level - 1, 0.0));
        let (g, h) = (shift_up(c, level - 1, 0.0), shift_up(d, level - 1, 0.0));
        carries[level] =
            [a.mul_add(e, b * g), a.mul_add(f, b * h), c.mul_add(e, d * g), c.mul_add(f, d * h)];
    }
    Plan { steps, rings, carries }
}

/// Filters one vector's worth of lanes, in place.
#[inline(always)]
fn scan<S: Simd, T>(
    simd: S,
    plan: &Plan<T>,
    direct: f32,
    state: &mut State,
    row: &mut Row,
    first: usize,
) where
    T: Copy + SimdInto<Floats<S>, S>,
{
    let (zero, last) = (splat(simd, 0.0), Floats::<S>::LEN - 1);
    let mut frames = deal(simd, row, first);
    let (mut x1, mut x2) = (shift_up(frames[7], 0, state.x1), shift_up(frames[6], 0, state.x2));
    (state.x1, state.x2) = (frames[7][last], frames[6][last]);
    let (mut y, mut d) = (zero, zero);
    for (x, step) in frames.iter_mut().zip(&plan.steps) {
        let outer = *x + x2;
        let drive = x1.mul_add(2.0, outer).mul_add(step.low, (*x - x2) * step.band.simd_into(simd));
        let drive = x1.mul_add(-2.0, outer).mul_add(step.high, drive);
        d = (-y).mul_add(step.pull, d.mul_add(step.keep, drive));
        y += d;
        (x2, x1, *x) = (x1, *x, x.mul_add(direct, y));
    }
    // The state from before enters the first lane; then each lane's end is passed up to the rest.
    (y, d) = carry::<S, T>(
        &plan.carries[0],
        shift_up(zero, 0, state.y),
        shift_up(zero, 0, state.d),
        y,
        d,
    );
    for level in 0..Floats::<S>::LEN.ilog2() as usize {
        (y, d) = carry::<S, T>(
            &plan.carries[level],
            shift_up(y, level, 0.0),
            shift_up(d, level, 0.0),
            y,
            d,
        );
    }
    let (y0, d0) = (shift_up(y, 0, state.y), shift_up(d, 0, state.d));
    (state.y, state.d) = (y[last], d[last]);
    for (frame, [of_y, of_d]) in frames.iter_mut().zip(plan.rings) {
        *frame = y0.mul_add(of_y, d0.mul_add(of_d, *frame));
    }
    collect::<S>(frames, row, first);
}

/// `(y, d)` plus a matrix times `(y0, d0)`.
#[inline(always)]
fn carry<S: Simd, T: Copy + SimdInto<Floats<S>, S>>(
    matrix: &[T; 4],
    y0: Floats<S>,
    d0: Floats<S>,
    y: Floats<S>,
    d: Floats<S>,
) -> (Floats<S>, Floats<S>) {
    (
        y0.mul_add(matrix[0], d0.mul_add(matrix[1], y)),
        y0.mul_add(matrix[2], d0.mul_add(matrix[3], d)),
    )
}
