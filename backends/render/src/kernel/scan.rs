//! A biquad's recursion, vectorised along time.
//!
//! Each lane takes eight frames in a row, and all but the first run them from rest. A prefix scan
//! then works out the state with which each lane really began, and the ringing of that state is
//! added. The same steps serve when the coefficients change on every frame.

use super::design::Coefficients;
use crate::vector::*;
use fearless_simd::prelude::*;

/// Frames in a lane.
pub const STEPS: usize = 8;
/// Doublings in a scan over the widest vector.
const LEVELS: usize = 4;

/// Frames of one channel, transposed so that each lane holds eight in a row.
pub type Tile<S> = [Floats<S>; STEPS];

#[derive(Clone, Copy, Default)]
pub struct State {
    pub x1: f32,
    pub x2: f32,
    pub y: f32,
    pub d: f32,
}

/// Where each tile of a row begins.
#[cfg_attr(optimized, inline(always))]
pub fn tiles<S: Simd>() -> impl Iterator<Item = usize> {
    strides::<S>().step_by(STEPS)
}

#[cfg_attr(optimized, inline(always))]
pub fn load_tile<S: Simd>(simd: S, row: &Row, first: usize) -> Tile<S> {
    let mut tile = [splat(simd, 0.0); STEPS];
    for (index, vector) in tile.iter_mut().enumerate() {
        *vector = load(simd, row, first + index * Floats::<S>::LEN);
    }
    for _ in 0..STEPS.ilog2() {
        let old = tile;
        for pair in 0..STEPS / 2 {
            (tile[pair], tile[pair + STEPS / 2]) = old[2 * pair].deinterleave(old[2 * pair + 1]);
        }
    }
    tile
}

/// Undoes [`load_tile`].
#[cfg_attr(optimized, inline(always))]
pub fn store_tile<S: Simd>(mut tile: Tile<S>, row: &mut Row, first: usize) {
    for _ in 0..STEPS.ilog2() {
        let old = tile;
        for pair in 0..STEPS / 2 {
            (tile[2 * pair], tile[2 * pair + 1]) = old[pair].interleave(old[pair + STEPS / 2]);
        }
    }
    for (index, vector) in tile.into_iter().enumerate() {
        store(vector, row, first + index * Floats::<S>::LEN);
    }
}

/// The zero-input response, which is what becomes of a state with no input: numbers for a steady
/// filter, or vectors for a sweep.
#[derive(Clone, Copy, Default)]
pub struct ZeroInput<T> {
    /// What a lane's starting `y` and `d` add to each of its outputs.
    outputs: [[T; 2]; STEPS],
    /// How `y` and `d` carry over 1, 2, 4 and 8 lanes, as a matrix by rows.
    carries: [[T; 4]; LEVELS],
}

/// Works out a [`ZeroInput`], a step at a time.
pub struct ZeroInputBuilder<S: Simd> {
    ys: [Floats<S>; 2],
    ds: [Floats<S>; 2],
    outputs: [[Floats<S>; 2]; STEPS],
}

impl<S: Simd> ZeroInputBuilder<S> {
    #[cfg_attr(optimized, inline(always))]
    pub fn new(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        let one = splat(simd, 1.0);
        Self { ys: [one, zero], ds: [zero, one], outputs: [[zero; 2]; STEPS] }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn step(&mut self, index: usize, step: &Coefficients<Floats<S>>) {
        for (y, d) in self.ys.iter_mut().zip(&mut self.ds) {
            *d = (-step.pull).mul_add(*y, step.keep * *d);
            *y += *d;
        }
        self.outputs[index] = self.ys;
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn finish(self) -> ZeroInput<Floats<S>> {
        let mut carries = [[self.ys[0], self.ys[1], self.ds[0], self.ds[1]]; LEVELS];
        for level in 1..Floats::<S>::LEN.ilog2() as usize {
            let [a, b, c, d] = carries[level - 1];
            let e = shift_up(a, level - 1, 0.0);
            let f = shift_up(b, level - 1, 0.0);
            let g = shift_up(c, level - 1, 0.0);
            let h = shift_up(d, level - 1, 0.0);
            let top = [a * e, a * f];
            let bottom = [c * e, c * f];
            carries[level] = [
                b.mul_add(g, top[0]),
                b.mul_add(h, top[1]),
                d.mul_add(g, bottom[0]),
                d.mul_add(h, bottom[1]),
            ];
        }
        ZeroInput { outputs: self.outputs, carries }
    }

    /// The ringing of a steady filter.
    #[cfg_attr(optimized, inline(always))]
    pub fn steady(simd: S, step: &Coefficients<Floats<S>>) -> ZeroInput<f32> {
        let mut builder = Self::new(simd);
        for index in 0..STEPS {
            builder.step(index, step);
        }
        // The last lane has the others before it, so its carries are whole.
        let ZeroInput { outputs, carries } = builder.finish();
        let last = Floats::<S>::LEN - 1;
        ZeroInput {
            outputs: outputs.map(|output| output.map(|vector| vector[last])),
            carries: carries.map(|carry| carry.map(|vector| vector[last])),
        }
    }
}

/// One channel's tile on its way through a filter: `begin`, eight of `step`, then `finish`.
#[derive(Clone, Copy)]
pub struct Scan<S: Simd> {
    /// Inputs, which become outputs step by step.
    tile: Tile<S>,
    /// The last input, and how far it was above the one before.
    x: Floats<S>,
    rise: Floats<S>,
    y: Floats<S>,
    d: Floats<S>,
    /// `y` before `d` was added to it.
    earlier: Floats<S>,
}

impl<S: Simd> Scan<S> {
    #[cfg_attr(optimized, inline(always))]
    pub fn begin(simd: S, tile: Tile<S>, state: &mut State) -> Self {
        let zero = splat(simd, 0.0);
        let last = Floats::<S>::LEN - 1;
        let x1 = shift_up(tile[7], 0, state.x1);
        let x2 = shift_up(tile[6], 0, state.x2);
        state.x1 = tile[7][last];
        state.x2 = tile[6][last];
        let y = shift_up(zero, 0, state.y);
        let d = shift_up(zero, 0, state.d);
        Self { tile, x: x1, rise: x1 - x2, y, d, earlier: y - d }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn step(&mut self, index: usize, step: &Coefficients<Floats<S>>, direct: f32) {
        let x = self.tile[index];
        let rise = x - self.x;
        let drive = rise.mul_add(step.rise, self.rise.mul_add(step.last_rise, x * step.level));
        // This is `drive + keep·d - pull·y`, but only its last product waits for the last step.
        let rest = (-step.pull).mul_add(self.earlier, drive);
        self.d = self.d.mul_add(step.keep - step.pull, rest);
        self.x = x;
        self.rise = rise;
        self.earlier = self.y;
        self.y += self.d;
        self.tile[index] = x.mul_add(direct, self.y);
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn finish<T>(self, zero_input: &ZeroInput<T>, state: &mut State) -> Tile<S>
    where
        T: Copy + SimdInto<Floats<S>, S>,
    {
        let Self { mut tile, mut y, mut d, .. } = self;
        for (level, carry) in
            zero_input.carries[..Floats::<S>::LEN.ilog2() as usize].iter().enumerate()
        {
            let lower_y = shift_up(y, level, 0.0);
            let lower_d = shift_up(d, level, 0.0);
            y = lower_y.mul_add(carry[0], lower_d.mul_add(carry[1], y));
            d = lower_y.mul_add(carry[2], lower_d.mul_add(carry[3], d));
        }
        state.y = y[Floats::<S>::LEN - 1];
        state.d = d[Floats::<S>::LEN - 1];
        let y = shift_up(y, 0, 0.0);
        let d = shift_up(d, 0, 0.0);
        for (frame, &[of_y, of_d]) in tile.iter_mut().zip(&zero_input.outputs) {
            *frame = y.mul_add(of_y, d.mul_add(of_d, *frame));
        }
        tile
    }
}
