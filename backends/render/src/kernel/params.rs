//! A node's parameters, as its kernel reads them.

use crate::vector::{Aligned, Floats, Row, exp2, load, splat, store, strides};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::BLOCK;

/// The most parameters of a built-in kind.
pub const BUILT_IN: usize = 9;

/// A node's parameters for one block. Only those that move within it have a row.
#[derive(Clone, Copy)]
pub struct ParamValues<'a> {
    /// Each one's value on the first frame.
    pub values: &'a [f32; BUILT_IN],
    /// A bit for each that moves.
    pub moving: u64,
    pub rows: &'a [Row],
    /// Whether the first is one straight line all through the block.
    pub glides: bool,
}

impl<'a> ParamValues<'a> {
    #[cfg_attr(optimized, inline(always))]
    pub fn row(self, index: usize) -> Option<&'a Row> {
        (self.moving >> index & 1 == 1).then(|| &self.rows[index])
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn load<S: Simd>(self, simd: S, index: usize, at: usize) -> Floats<S> {
        match self.row(index) {
            Some(row) => load(simd, row, at),
            None => splat(simd, self.values[index]),
        }
    }

    /// The first parameter, which is a frequency, as detuned by another. It may be put in `spare`.
    #[cfg_attr(optimized, inline(always))]
    pub fn hertz<S: Simd>(
        self,
        simd: S,
        detune: usize,
        spare: &'a mut Option<Aligned<Row>>,
    ) -> &'a Row {
        match (self.row(0), self.row(detune)) {
            (Some(hertz), None) if self.values[detune] == 0.0 => hertz,
            _ => self.detuned(simd, detune, &mut spare.insert(Aligned([0.0; BLOCK])).0),
        }
    }

    #[simd]
    #[inline(never)]
    fn detuned<S: Simd>(self, simd: S, detune: usize, out: &'a mut Row) -> &'a Row {
        let mut ratio = exp2(simd, splat(simd, self.values[detune] / 1_200.0));
        for at in strides::<S>() {
            if let Some(cents) = self.row(detune) {
                ratio = exp2(simd, load(simd, cents, at) * (1.0 / 1_200.0));
            }
            store(self.load(simd, 0, at) * ratio, out, at);
        }
        out
    }
}
