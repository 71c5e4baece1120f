//! Reading a sound in straight lines between its samples.

use crate::memory::prefetch_after;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::BLOCK;

/// Positions in a sound are in frames, with 32 bits of fraction.
pub const FRAME: i64 = 1 << 32;
const TWICE: i64 = 2 * FRAME;

/// Reads a block of one or two channels at evenly spaced positions, all well inside the samples.
#[simd]
#[inline(never)]
pub fn read_steadily<S: Simd, const N: usize>(
    simd: S,
    channels: [&[f32]; N],
    position: i64,
    step: i64,
    rows: &mut [Row; N],
) {
    let start = (position >> 32) as usize;
    let mut spans = [&[0.0; 2 * BLOCK]; N];
    for (span, samples) in spans.iter_mut().zip(channels) {
        match samples[start..].first_chunk() {
            Some(samples) if (0..=TWICE).contains(&step) => *span = samples,
            _ => return read_anywhere(simd, &channels, position, step, rows),
        }
    }
    // All that a vector needs is in a window of two vectors' worth of samples. Positions within
    // that have 24 bits of fraction.
    let lanes = Floats::<S>::LEN;
    let offsets = steps(simd, 0, (step >> 8) as u32);
    let reach = ((step * BLOCK as i64) >> 32) as usize;
    for at in strides::<S>() {
        let first = i64::from(position as u32) + step * at as i64;
        let index = ((first >> 32) as usize).min(2 * at);
        let fraction = first as u32 >> 8;
        let positions = offsets + fraction;
        let parts = to_floats::<S>(positions & 0x00ff_ffff) * (1.0 / (1 << 24) as f32);
        for (span, row) in spans.iter().zip(&mut *rows) {
            let window = &span[index..][..2 * lanes];
            let (here, next) = match has_wide_shuffle(simd) {
                true => shuffle_pairs(simd, window, positions),
                false => load_pairs(simd, window, fraction, (step >> 8) as u32),
            };
            store((next - here).mul_add(parts, here), row, at);
            prefetch_after(simd, &window[..0], reach..reach + 2 * lanes);
        }
    }
}

/// The samples on each side of each position.
#[cfg_attr(optimized, inline(always))]
fn shuffle_pairs<S: Simd>(simd: S, window: &[f32], positions: Words<S>) -> (Floats<S>, Floats<S>) {
    let low = load(simd, window, 0);
    let high = load(simd, window, Floats::<S>::LEN);
    let bytes = (positions >> 24) * 0x0404_0404 + 0x0302_0100;
    let (here, next): (S::u8s, S::u8s) = (bytes.bitcast(), (bytes + 0x0404_0404).bitcast());
    (low.concat_swizzle_dyn(high, here), low.concat_swizzle_dyn(high, next))
}

/// The same, with one 64-bit load for each position.
#[cfg_attr(optimized, inline(always))]
fn load_pairs<S: Simd>(simd: S, window: &[f32], first: u32, step: u32) -> (Floats<S>, Floats<S>) {
    let mut pairs = [[0.0; 2]; 16];
    let lanes = Floats::<S>::LEN;
    for (lane, pair) in pairs[..lanes].iter_mut().enumerate() {
        let index = ((first + lane as u32 * step) >> 24) as usize;
        pair.copy_from_slice(&window[index.min(2 * lane)..][..2]);
    }
    load(simd, pairs.as_flattened(), 0).deinterleave(load(simd, pairs.as_flattened(), lanes))
}

#[simd]
#[inline(never)]
fn read_anywhere<S: Simd>(
    simd: S,
    channels: &[&[f32]],
    position: i64,
    step: i64,
    rows: &mut [Row],
) {
    let mut indices = Aligned([0; BLOCK]);
    let mut fractions = Aligned([0.0; BLOCK]);
    for (n, (index, fraction)) in indices.0.iter_mut().zip(&mut fractions.0).enumerate() {
        let position = position + step * n as i64;
        *index = (position >> 32) as u32;
        *fraction = part(position);
    }
    for (samples, row) in channels.iter().zip(rows) {
        interpolate(simd, samples, &indices.0, &fractions.0, row);
    }
}

/// Whether one instruction picks bytes out of two vectors. Anything less is slower than loads.
#[cfg_attr(optimized, inline(always))]
fn has_wide_shuffle<S: Simd>(simd: S) -> bool {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return simd.level().as_avx512().is_some();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    {
        cfg!(target_arch = "aarch64") && !simd.level().is_fallback()
    }
}

/// The fraction of a frame in a position.
#[cfg_attr(optimized, inline(always))]
pub fn part(position: i64) -> f32 {
    (position as u32 >> 8).cast_signed() as f32 / (1 << 24) as f32
}
