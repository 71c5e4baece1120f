//! Points and directions in space, a vector of frames at a time.

use super::params::ParamValues;
use crate::vector::{Floats, Row, load, splat};
use fearless_simd::prelude::*;

pub type Point<S> = [Floats<S>; 3];

/// Coordinates are held within this, so that their squares are finite.
pub const FARTHEST: f32 = 1e18;
/// Added to a length that may be zero before dividing by it.
pub const TINY: f32 = 1e-18;

#[cfg_attr(optimized, inline(always))]
pub fn load_point<S: Simd>(simd: S, rows: &[Row], at: usize) -> Point<S> {
    [load(simd, &rows[0], at), load(simd, &rows[1], at), load(simd, &rows[2], at)]
}

#[cfg_attr(optimized, inline(always))]
pub fn point<S: Simd>(simd: S, params: ParamValues, first: usize, at: usize) -> Point<S> {
    let mut point = [splat(simd, 0.0); 3];
    for (axis, value) in point.iter_mut().enumerate() {
        *value = params.load(simd, first + axis, at).max(-FARTHEST).min(FARTHEST);
    }
    point
}

#[cfg_attr(optimized, inline(always))]
pub fn dot<S: Simd>(a: Point<S>, b: Point<S>) -> Floats<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

/// The same direction with a length of one. Zero stays zero.
#[cfg_attr(optimized, inline(always))]
pub fn unit<S: Simd>(vector: Point<S>) -> Point<S> {
    let scale = (dot::<S>(vector, vector).sqrt() + TINY).recip();
    [vector[0] * scale, vector[1] * scale, vector[2] * scale]
}
