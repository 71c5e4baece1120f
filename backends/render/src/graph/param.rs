//! A parameter's value on each frame of a block.

use super::index::{ConnectionId, NONE};
use super::segment::Segment;
use crate::level::with_simd;
use crate::memory::Rows;
use crate::vector::{Aligned, Row, load, splat, store, strides};
use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use upbeat_score::{BLOCK, instruction::Move, node::ParamSpec, timeline::Shape};

pub struct Param {
    /// The first of the signals added to it.
    pub inputs: ConnectionId,
    pub spec: ParamSpec,
    /// Its value on the first frame of the last block in which it was looked at.
    pub value: f32,
    /// The move in force, and its first frame.
    segment: Segment,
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
            value,
            segment: Segment::new(Shape::Constant(held)),
            start: 0,
            held,
            cancelled_below: 0,
            well_inside: false,
        }
    }

    /// Whether the move with this serial number has been cancelled.
    pub fn has_cancelled(&self, serial: u64) -> bool {
        serial < self.cancelled_below
    }

    pub fn set_max(&mut self, max: f32) {
        self.spec.max = max;
        self.well_inside = false;
    }

    /// Begins a move. The frames of this block that come before it are kept in `earlier`.
    ///
    /// A late move keeps its own time, so that the parameter is where it would have been.
    pub fn begin(&mut self, timing: MoveTiming, change: &Move, earlier: &mut Row) {
        let MoveTiming { now, at, serial, sample_rate, level } = timing;
        let mut from = self.segment.shape.value(0);
        if at > self.start {
            let first = self.start.max(now);
            if at > first {
                let frames = &mut earlier[(first - now) as usize..(at - now) as usize];
                with_simd!(level, simd => self.trace_part(simd, first - self.start, frames));
            }
            self.held = self.segment.shape.value(at - self.start);
            self.start = at;
            from = self.held;
        }
        if matches!(change, Move::Cancel) {
            from = self.held;
            self.cancelled_below = serial;
        }
        self.segment = Segment::new(Shape::of(change, from, sample_rate));
        self.well_inside = match self.segment.shape {
            Shape::Linear { from, to, .. } | Shape::Approach { from, to, .. } => {
                let margin = 1e-3 * (from.abs() + to.abs());
                from.min(to) - margin >= f64::from(self.spec.min).max(-1e30)
                    && from.max(to) + margin <= f64::from(self.spec.max).min(1e30)
            }
            _ => false,
        };
    }

    #[simd]
    fn trace_part<S: Simd>(&mut self, simd: S, elapsed: u64, frames: &mut [f32]) {
        let mut values = Aligned([0.0; BLOCK]);
        self.segment.trace(simd, elapsed, &mut values.0);
        frames.copy_from_slice(&values.0[..frames.len()]);
    }

    /// The value, if it holds all through the block and for good.
    #[cfg_attr(optimized, inline(always))]
    pub fn at_rest(&mut self, now: u64) -> Option<f32> {
        if now.checked_sub(self.start)? < self.segment.frames {
            return None;
        }
        let value = match self.segment.shape {
            Shape::Constant(value) => value,
            ref ended => ended.value(u64::MAX),
        };
        self.segment.shape = Shape::Constant(value);
        Some(value as f32)
    }

    /// Writes the block's values, before signals are added. `rows[index]` is `begin`'s `earlier`.
    #[cfg_attr(optimized, inline(always))]
    pub fn trace<S: Simd>(&mut self, simd: S, now: u64, rows: &Rows, index: usize, row: &mut Row) {
        self.segment.trace(simd, now.saturating_sub(self.start), row);
        if self.start > now {
            let offset = (self.start - now) as usize;
            row.copy_within(..BLOCK - offset, offset);
            row[..offset].copy_from_slice(&rows[index][..offset]);
        }
    }

    /// Whether it is one straight line all through the block.
    #[cfg_attr(optimized, inline(always))]
    pub fn glides(&self, now: u64) -> bool {
        matches!(self.segment.shape, Shape::Linear { .. })
            && self.is_unbent(now)
            && now - self.start + BLOCK as u64 <= self.segment.frames
    }

    /// Whether the block is all one move's, with nothing added and no bound in reach.
    #[cfg_attr(optimized, inline(always))]
    fn is_unbent(&self, now: u64) -> bool {
        self.well_inside && self.inputs == NONE && self.start <= now
    }

    /// Holds each value within range. As in Web Audio, a NaN becomes the default.
    #[cfg_attr(optimized, inline(always))]
    pub fn confine<S: Simd>(&self, simd: S, now: u64, row: &mut Row) {
        if self.is_unbent(now) {
            return;
        }
        let ParamSpec { min, max, default, .. } = self.spec;
        for at in strides::<S>() {
            let value = load(simd, row, at);
            store(value.is_nan().select(splat(simd, default), value).max(min).min(max), row, at);
        }
    }
}

/// When a move lands, and what it takes to compute the frames before it.
#[derive(Clone, Copy)]
pub struct MoveTiming {
    /// The first frame of the block.
    pub now: u64,
    pub at: u64,
    pub serial: u64,
    pub sample_rate: u32,
    pub level: Level,
}
