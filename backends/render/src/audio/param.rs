//! A parameter's value on each frame of a block.

use super::node::NONE;
use crate::level::with_simd;
use crate::message::LinkId;
use crate::vector::{Aligned, Floats, Row, Rows, count_from, exp2, load, splat, store, strides};
use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use std::f64::consts::LOG2_E;
use upbeat_graph::{BLOCK, instruction::Move, node::ParamSpec, timeline::Shape};

/// The most parameters that a custom node may have.
pub const MOST_PARAMS: usize = 64;
/// The most parameters of a built-in kind.
pub const BUILT_IN: usize = 9;

/// A node's parameters for one block. Only those that move within it have a row.
#[derive(Clone, Copy)]
pub struct Controls<'a> {
    /// Each one's value on the first frame.
    pub values: &'a [f32; BUILT_IN],
    /// A bit for each that moves.
    pub moving: u64,
    pub rows: &'a [Row],
}

impl<'a> Controls<'a> {
    #[inline(always)]
    pub fn row(self, index: usize) -> Option<&'a Row> {
        (self.moving >> index & 1 == 1).then(|| &self.rows[index])
    }

    #[inline(always)]
    pub fn load<S: Simd>(self, simd: S, index: usize, at: usize) -> Floats<S> {
        match self.row(index) {
            Some(row) => load(simd, row, at),
            None => splat(simd, self.values[index]),
        }
    }
}

pub struct Param {
    /// The first of the signals added to it.
    pub inputs: LinkId,
    pub spec: ParamSpec,
    /// The move in force, and its first frame.
    shape: Shape,
    start: u64,
    /// The value on that frame before any move landed there, which a cancel goes back to.
    held: f64,
    /// Moves with a lower serial number than this were cancelled.
    cancelled_below: u64,
    /// Whether the move is far enough from the bounds that rounding cannot take it past them.
    well_inside: bool,
}

impl Param {
    pub fn new(spec: ParamSpec, value: f32) -> Self {
        let held = value.into();
        Self {
            inputs: NONE,
            spec,
            shape: Shape::Constant(held),
            start: 0,
            held,
            cancelled_below: 0,
            well_inside: false,
        }
    }

    /// Begins a move. The frames of this block that come before it are kept in `earlier`.
    ///
    /// A late move keeps its own time, so that the parameter is where it would have been.
    pub fn begin(&mut self, when: When, change: &Move, earlier: &mut Row) {
        let When { now, at, serial, sample_rate, level } = when;
        if serial < self.cancelled_below {
            return;
        }
        if at > self.start {
            let first = self.start.max(now);
            if at > first {
                let frames = &mut earlier[(first - now) as usize..(at - now) as usize];
                let mut values = Aligned([0.0; BLOCK]);
                let (shape, elapsed) = (&self.shape, first - self.start);
                with_simd!(level, simd => trace(simd, shape, elapsed, &mut values.0));
                frames.copy_from_slice(&values.0[..frames.len()]);
            }
            (self.held, self.start) = (self.shape.value(at - self.start), at);
            self.shape = Shape::Constant(self.held);
        }
        if matches!(change, Move::Cancel) {
            (self.shape, self.cancelled_below) = (Shape::Constant(self.held), serial);
        }
        self.shape = Shape::of(change, self.shape.value(0), sample_rate);
        self.well_inside = match self.shape {
            Shape::Linear { from, to, .. } | Shape::Approach { from, to, .. } => {
                let margin = 1e-3 * (from.abs() + to.abs());
                from.min(to) - margin >= f64::from(self.spec.min).max(-1e30)
                    && from.max(to) + margin <= f64::from(self.spec.max).min(1e30)
            }
            _ => false,
        };
    }

    /// The value, if it holds all through the block and for good.
    #[inline(always)]
    pub fn at_rest(&mut self, now: u64) -> Option<f32> {
        let elapsed = now.checked_sub(self.start)?;
        let ended = match self.shape {
            Shape::Constant(value) => return Some(value as f32),
            Shape::Linear { frames, .. }
            | Shape::Exponential { frames, .. }
            | Shape::Curve { frames, .. } => elapsed >= frames,
            // By then what is left of the way is under -200 dB.
            Shape::Approach { time_constant, .. } => elapsed as f64 > 24.0 * time_constant,
        };
        let value = ended.then(|| self.shape.value(u64::MAX))?;
        self.shape = Shape::Constant(value);
        Some(value as f32)
    }

    /// Writes the block's values, before signals are added. `rows[index]` is `begin`'s `earlier`.
    #[inline(always)]
    pub fn trace<S: Simd>(&self, simd: S, now: u64, rows: &Rows, index: usize, row: &mut Row) {
        trace(simd, &self.shape, now.saturating_sub(self.start), row);
        if self.start > now {
            let offset = (self.start - now) as usize;
            row.copy_within(..BLOCK - offset, offset);
            row[..offset].copy_from_slice(&rows[index][..offset]);
        }
    }

    /// Holds each value within range. As in Web Audio, a NaN becomes the default.
    #[inline(always)]
    pub fn confine<S: Simd>(&self, simd: S, now: u64, row: &mut Row) {
        if self.well_inside && self.inputs == NONE && self.start <= now {
            return;
        }
        let ParamSpec { min, max, default, .. } = self.spec;
        for at in strides::<S>() {
            let value = load(simd, row, at);
            store(value.is_nan().select(splat(simd, default), value).max(min).min(max), row, at);
        }
    }
}

/// The circumstances of a move.
#[derive(Clone, Copy)]
pub struct When {
    /// The first frame of the block.
    pub now: u64,
    pub at: u64,
    pub serial: u64,
    pub sample_rate: u32,
    pub level: Level,
}

/// Writes a shape's values from `elapsed` frames after its start. Each block is anchored to the
/// closed form, so no error builds up.
#[simd]
#[inline(never)]
fn trace<S: Simd>(simd: S, shape: &Shape, elapsed: u64, row: &mut Row) {
    let first = shape.value(elapsed);
    let (to, frames) = match *shape {
        Shape::Constant(value) => return row.fill(value as f32),
        Shape::Linear { from, to, frames } => {
            let slope = ((to - from) / frames as f64) as f32;
            for at in strides::<S>() {
                store(count_from(simd, at).mul_add(slope, first as f32), row, at);
            }
            (to, frames)
        }
        Shape::Exponential { from, to, frames } => {
            geometric(simd, 0.0, first, (to / from).log2() / frames as f64, row);
            (to, frames)
        }
        Shape::Approach { to, time_constant, .. } => {
            return geometric(simd, to, first - to, -LOG2_E / time_constant, row);
        }
        Shape::Curve { .. } => {
            return row.iter_mut().zip(elapsed..).for_each(|(x, n)| *x = shape.value(n) as f32);
        }
    };
    let left = frames.saturating_sub(elapsed);
    if left < BLOCK as u64 {
        row[left as usize..].fill(to as f32);
    }
}

/// `base + size * 2^(n * octaves)`.
#[inline(always)]
fn geometric<S: Simd>(simd: S, base: f64, size: f64, octaves: f64, row: &mut Row) {
    let octaves = octaves.max(-200.0) as f32;
    let stride = exp2(simd, splat(simd, octaves * Floats::<S>::LEN as f32));
    let mut term = exp2(simd, count_from(simd, 0) * octaves) * size as f32;
    for at in strides::<S>() {
        store(term + base as f32, row, at);
        term *= stride;
    }
}
