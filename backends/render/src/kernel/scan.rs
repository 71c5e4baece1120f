//! A biquad's recursion, vectorised along time.
//!
//! Each lane takes eight frames in a row and runs them from rest. A prefix scan then works out the
//! state with which each lane really began, and the ringing of that state is added. The same steps
//! serve when the coefficients change on every frame.

use super::design::Coefficients;
use crate::vector::*;
use fearless_simd::prelude::*;

/// Frames in a lane.
pub const STEPS: usize = 8;
/// Doublings in a scan over the widest vector.
const LEVELS: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct State {
    pub x1: f32,
    pub x2: f32,
    pub y: f32,
    pub d: f32,
}

/// All that does not depend on the signal: numbers for a steady filter, or vectors for a sweep.
#[derive(Clone, Copy, Default)]
pub struct Plan<T> {
    pub steps: [Coefficients<T>; STEPS],
    /// What a lane's starting `y` and `d` add to each of its outputs.
    pub rings: [[T; 2]; STEPS],
    /// How `y` and `d` carry over 1, 2, 4 and 8 lanes, as a matrix by rows.
    pub carries: [[T; 4]; LEVELS],
}

/// Loads frames from `first` on, so that each lane of the vectors holds eight in a row.
#[inline(always)]
pub fn deal<S: Simd>(simd: S, row: &Row, first: usize) -> [Floats<S>; STEPS] {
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
pub fn plan<S: Simd>(simd: S, steps: [Coefficients<Floats<S>>; STEPS]) -> Plan<Floats<S>> {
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

/// Filters one vector's worth of lanes in each of `N` channels, in place.
#[inline(always)]
pub fn scan<S: Simd, T: Copy + SimdInto<Floats<S>, S>, const N: usize>(
    simd: S,
    plan: &Plan<T>,
    direct: f32,
    states: &mut [State; N],
    rows: &mut [Row; N],
    first: usize,
) {
    let (zero, last) = (splat(simd, 0.0), Floats::<S>::LEN - 1);
    let (mut frames, mut before, mut ends) = ([[zero; STEPS]; N], [[zero; 2]; N], [[zero; 2]; N]);
    for (c, state) in states.iter_mut().enumerate() {
        frames[c] = deal(simd, &rows[c], first);
        before[c] = [shift_up(frames[c][7], 0, state.x1), shift_up(frames[c][6], 0, state.x2)];
        (state.x1, state.x2) =
            (rows[c][first + STEPS * last + 7], rows[c][first + STEPS * last + 6]);
    }
    for (index, step) in plan.steps.iter().enumerate() {
        for c in 0..N {
            let (x, [x1, x2], [y, d]) = (frames[c][index], before[c], ends[c]);
            let (outer, band) = (x + x2, (x - x2) * step.band.simd_into(simd));
            let drive = x1.mul_add(2.0, outer).mul_add(step.low, band);
            let drive = x1.mul_add(-2.0, outer).mul_add(step.high, drive);
            let d = if index == 0 {
                drive
            } else {
                (-y).mul_add(step.pull, d.mul_add(step.keep, drive))
            };
            let y = if index == 0 { d } else { y + d };
            (frames[c][index], before[c], ends[c]) = (x.mul_add(direct, y), [x, x1], [y, d]);
        }
    }
    // The state from before enters the first lane; then each lane's end is passed up to the rest.
    for (end, state) in ends.iter_mut().zip(&*states) {
        carry::<S, T>(
            &plan.carries[0],
            [shift_up(zero, 0, state.y), shift_up(zero, 0, state.d)],
            end,
        );
    }
    for level in 0..Floats::<S>::LEN.ilog2() as usize {
        for end in &mut ends {
            let lower = [shift_up(end[0], level, 0.0), shift_up(end[1], level, 0.0)];
            carry::<S, T>(&plan.carries[level], lower, end);
        }
    }
    for (c, state) in states.iter_mut().enumerate() {
        let [y, d] = ends[c];
        let (y0, d0) = (shift_up(y, 0, state.y), shift_up(d, 0, state.d));
        (state.y, state.d) = (y[last], d[last]);
        for (frame, &[of_y, of_d]) in frames[c].iter_mut().zip(&plan.rings) {
            *frame = y0.mul_add(of_y, d0.mul_add(of_d, *frame));
        }
        collect::<S>(frames[c], &mut rows[c], first);
    }
}

/// Adds a matrix times one `[y, d]` to another.
#[inline(always)]
fn carry<S: Simd, T: Copy + SimdInto<Floats<S>, S>>(
    matrix: &[T; 4],
    [y, d]: [Floats<S>; 2],
    sum: &mut [Floats<S>; 2],
) {
    sum[0] = y.mul_add(matrix[0], d.mul_add(matrix[1], sum[0]));
    sum[1] = y.mul_add(matrix[2], d.mul_add(matrix[3], sum[1]));
}
