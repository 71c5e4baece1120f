//! Reading a sound in straight lines between its samples.

use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_graph::BLOCK;

/// Places in a sound are in frames, with 32 bits of fraction.
pub const FRAME: i64 = 1 << 32;
const TWICE: i64 = 2 * FRAME;

/// Reads a block at evenly spaced places, all well inside the samples.
#[simd]
#[inline(never)]
pub fn read_steadily<S: Simd>(simd: S, samples: &[f32], place: i64, step: i64, row: &mut Row) {
    let (lanes, start) = (Floats::<S>::LEN, (place >> 32) as usize);
    // Up to twice the speed, all that a vector needs is in two vectors' worth of samples, and a
    // shuffle picks it out. Places within those have 24 bits of fraction.
    if let (0..=TWICE, Some(span)) = (step, samples.get(start..start + 2 * BLOCK + 2)) {
        let offsets = steps(simd, 0, (step >> 8) as u32);
        for at in strides::<S>() {
            let first = i64::from(place as u32) + step * at as i64;
            let window = &span[(first >> 32) as usize..][..2 * lanes + 1];
            let places = offsets + (first as u32 >> 8);
            let bytes: S::u8s = ((places >> 24) * 0x0404_0404 + 0x0302_0100).bitcast();
            let here = load(simd, window, 0).concat_swizzle_dyn(load(simd, window, lanes), bytes);
            let next =
                load(simd, window, 1).concat_swizzle_dyn(load(simd, window, lanes + 1), bytes);
            let parts = to_floats::<S>(places & 0x00ff_ffff) * (1.0 / (1 << 24) as f32);
            store((next - here).mul_add(parts, here), row, at);
        }
        return;
    }
    let (mut indices, mut fractions) = (Aligned([0; BLOCK]), Aligned([0.0; BLOCK]));
    for (n, (index, fraction)) in indices.0.iter_mut().zip(&mut fractions.0).enumerate() {
        let place = place + step * n as i64;
        (*index, *fraction) = ((place >> 32) as u32, part(place));
    }
    interpolate(simd, samples, &indices.0, &fractions.0, row);
}

/// The fraction of a frame in a place.
#[inline(always)]
pub fn part(place: i64) -> f32 {
    (place as u32 >> 8).cast_signed() as f32 / (1 << 24) as f32
}
