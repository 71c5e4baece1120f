//! Summing signals, and mixing between channel counts by the Web Audio rules.

use crate::vector::{Row, load, store, strides};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::f32::consts::FRAC_1_SQRT_2 as HALF_POWER;
use upbeat_score::BLOCK;

/// A sum under way. Until something is added, its rows hold nothing and it stands for silence.
pub struct Bus<'a> {
    pub rows: &'a mut [Row],
    pub sounding: bool,
}

impl<'a> Bus<'a> {
    #[cfg_attr(optimized, inline(always))]
    pub fn new(rows: &'a mut [Row]) -> Self {
        Self { rows, sounding: false }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn add<S: Simd>(&mut self, simd: S, signal: &[Row], gain: f32) {
        match signal {
            [mono] => self.add_mono(simd, mono, gain),
            _ if gain == 0.0 => {}
            [_, _] if self.rows.len() == 2 => {
                for (sum, row) in self.rows.iter_mut().zip(signal) {
                    accumulate(simd, sum, row, gain, self.sounding);
                }
                self.sounding = true;
            }
            _ => self.add_any(simd, signal, gain),
        }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn add_mono<S: Simd>(&mut self, simd: S, mono: &Row, gain: f32) {
        match self.rows {
            _ if gain == 0.0 => return,
            [only] => accumulate(simd, only, mono, gain, self.sounding),
            [left, right] => {
                accumulate(simd, left, mono, gain, self.sounding);
                accumulate(simd, right, mono, gain, self.sounding);
            }
            _ => self.add_any(simd, &[*mono], gain),
        }
        self.sounding = true;
    }

    #[simd]
    #[inline(never)]
    fn add_any<S: Simd>(&mut self, simd: S, signal: &[Row], gain: f32) {
        if !std::mem::replace(&mut self.sounding, true) {
            silence(self.rows);
        }
        if let Some(routes) = speaker_routes(signal.len(), self.rows.len()) {
            for &(from, to, weight) in routes {
                accumulate(simd, &mut self.rows[to], &signal[from], weight * gain, true);
            }
        } else {
            for (sum, row) in self.rows.iter_mut().zip(signal) {
                accumulate(simd, sum, row, gain, true);
            }
        }
    }
}

#[cfg_attr(optimized, inline(always))]
pub fn silence(rows: &mut [Row]) {
    rows.fill([0.0; BLOCK]);
}

#[cfg_attr(optimized, inline(always))]
fn accumulate<S: Simd>(simd: S, sum: &mut Row, row: &Row, gain: f32, keep: bool) {
    if keep {
        for at in strides::<S>() {
            store(load(simd, row, at).mul_add(gain, load(simd, sum, at)), sum, at);
        }
    } else {
        for at in strides::<S>() {
            store(load(simd, row, at) * gain, sum, at);
        }
    }
}

/// Source channel, target channel and weight, where channels do not simply pair off in order.
///
/// Quad is L, R, SL, SR; 5.1 is L, R, C, LFE, SL, SR.
/// See <https://www.w3.org/TR/webaudio/#channel-up-mixing-and-down-mixing>.
fn speaker_routes(from: usize, to: usize) -> Option<&'static [(usize, usize, f32)]> {
    const H: f32 = HALF_POWER;
    Some(match (from, to) {
        (1, 2 | 4) => &[(0, 0, 1.0), (0, 1, 1.0)],
        (1, 6) => &[(0, 2, 1.0)],
        (2, 1) => &[(0, 0, 0.5), (1, 0, 0.5)],
        (4, 1) => &[(0, 0, 0.25), (1, 0, 0.25), (2, 0, 0.25), (3, 0, 0.25)],
        (4, 2) => &[(0, 0, 0.5), (2, 0, 0.5), (1, 1, 0.5), (3, 1, 0.5)],
        (4, 6) => &[(0, 0, 1.0), (1, 1, 1.0), (2, 4, 1.0), (3, 5, 1.0)],
        (6, 1) => &[(0, 0, H), (1, 0, H), (2, 0, 1.0), (4, 0, 0.5), (5, 0, 0.5)],
        (6, 2) => &[(0, 0, 1.0), (2, 0, H), (4, 0, H), (1, 1, 1.0), (2, 1, H), (5, 1, H)],
        (6, 4) => &[(0, 0, 1.0), (2, 0, H), (1, 1, 1.0), (2, 1, H), (4, 2, 1.0), (5, 3, 1.0)],
        _ => return None,
    })
}
