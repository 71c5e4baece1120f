//! Where the listener is, and which way it faces.

use super::geometry::{point, unit};
use super::params::ParamValues;
use crate::memory::Rows;
use crate::vector::{store, strides};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

pub struct Listener {
    /// Its position, then unit vectors to its right and front, on each frame.
    pub rows: Rows,
    pub moving: bool,
    /// Counts the times that it has been placed.
    pub version: u64,
}

impl Listener {
    pub fn new() -> Self {
        Self { rows: Rows::new(9), moving: false, version: 0 }
    }

    #[simd]
    #[inline(never)]
    pub fn place<S: Simd>(&mut self, simd: S, params: ParamValues) {
        for at in strides::<S>() {
            let front = unit::<S>(point(simd, params, 3, at));
            let up = unit::<S>(point(simd, params, 6, at));
            let right = unit::<S>([
                front[1] * up[2] - front[2] * up[1],
                front[2] * up[0] - front[0] * up[2],
                front[0] * up[1] - front[1] * up[0],
            ]);
            let frame = [point(simd, params, 0, at), right, front];
            for (row, &vector) in self.rows.iter_mut().zip(frame.as_flattened()) {
                store(vector, row, at);
            }
        }
        self.moving = params.moving != 0;
        self.version += 1;
    }
}
