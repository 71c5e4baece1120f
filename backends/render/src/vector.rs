//! Rows of samples, and arithmetic on the widest vectors that the processor has.
//!
//! Most of this is `inline(always)`, to take on the instruction set of its `#[simd]` caller.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::BLOCK;

/// One block of one channel or parameter.
pub type Row = [f32; BLOCK];
pub type Floats<S> = <S as Simd>::f32s;
pub type Words<S> = <S as Simd>::u32s;

/// Starts a value on a cache line, so that no vector in it straddles two.
#[repr(align(64))]
pub struct Aligned<T>(pub T);

/// Runs a body for each index under eight. The compiler would leave a long body in a loop, and so
/// keep in memory the vectors that it indexes.
macro_rules! eight_times {
    ($index:ident => $body:block) => {
        eight_times!($index => $body, 0 1 2 3 4 5 6 7)
    };
    ($index:ident => $body:block, $($value:literal)+) => {
        $({
            let $index: usize = $value;
            $body
        })+
    };
}

pub(crate) use eight_times;

/// Where each vector of a row begins.
#[cfg_attr(optimized, inline(always))]
pub fn strides<S: Simd>() -> impl Iterator<Item = usize> {
    (0..BLOCK / Floats::<S>::LEN).map(|index| index * Floats::<S>::LEN)
}

#[cfg_attr(optimized, inline(always))]
pub fn splat<S: Simd>(simd: S, value: f32) -> Floats<S> {
    Floats::<S>::splat(simd, value)
}

#[cfg_attr(optimized, inline(always))]
pub fn load<S: Simd>(simd: S, samples: &[f32], at: usize) -> Floats<S> {
    Floats::<S>::from_slice(simd, &samples[at..at + Floats::<S>::LEN])
}

#[cfg_attr(optimized, inline(always))]
pub fn load_words<S: Simd>(simd: S, words: &[u32], at: usize) -> Words<S> {
    Words::<S>::from_slice(simd, &words[at..at + Words::<S>::LEN])
}

#[cfg_attr(optimized, inline(always))]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, elements: &mut [V::Element], at: usize) {
    vector.store_slice(&mut elements[at..at + V::LEN]);
}

/// Unlike an assignment, this never goes by way of the stack or a call.
#[cfg_attr(optimized, inline(always))]
pub fn copy<S: Simd>(simd: S, from: &Row, to: &mut Row) {
    for at in strides::<S>() {
        store(load(simd, from, at), to, at);
    }
}

/// `at`, `at + 1` and so on.
#[cfg_attr(optimized, inline(always))]
pub fn count_from<S: Simd>(simd: S, at: usize) -> Floats<S> {
    Floats::<S>::from_fn(simd, |lane| (at + lane) as f32)
}

/// `start`, `start + step` and so on, wrapping.
#[cfg_attr(optimized, inline(always))]
pub fn steps<S: Simd>(simd: S, start: u32, step: u32) -> Words<S> {
    Words::<S>::from_fn(simd, |lane| lane as u32) * step + start
}

/// Converts words, read as signed.
#[cfg_attr(optimized, inline(always))]
pub fn to_floats<S: Simd>(words: Words<S>) -> Floats<S> {
    words.bitcast::<S::i32s>().to_float()
}

/// Truncates to signed words.
#[cfg_attr(optimized, inline(always))]
pub fn to_words<S: Simd>(floats: Floats<S>) -> Words<S> {
    floats.to_int::<S::i32s>().bitcast()
}

/// Moves lanes up by `1 << level`, bringing in zeros.
#[cfg_attr(optimized, inline(always))]
pub fn shift_up<S: Simd, V: SimdBase<S>>(vector: V, level: usize, zero: V::Element) -> V {
    match level {
        0 => vector.shift_elements_right::<1>(zero),
        1 => vector.shift_elements_right::<2>(zero),
        2 => vector.shift_elements_right::<4>(zero),
        _ => vector.shift_elements_right::<8>(zero),
    }
}

/// The largest magnitude, which is infinite if any sample is not finite.
#[cfg_attr(optimized, inline(always))]
pub fn peak<S: Simd>(simd: S, rows: &[Row]) -> f32 {
    // Without their signs, floats are ordered as their bits are, and NaN is above infinity.
    let mut most = Words::<S>::splat(simd, 0);
    for row in rows {
        for at in strides::<S>() {
            most = most.max(load(simd, row, at).abs().to_bits());
        }
    }
    f32::from_bits(most.reduce_max().min(f32::INFINITY.to_bits()))
}

/// Reads `table` at each of `indices` plus its fraction, in straight lines. An index past the
/// end gives a silent row.
#[simd]
#[inline(never)]
pub fn interpolate<S: Simd>(
    simd: S,
    table: &[f32],
    indices: &[u32; BLOCK],
    fractions: &Row,
    out: &mut Row,
) {
    // One 64-bit load fetches both neighbours. The early exit also keeps the compiler from using
    // gather instructions, which are slower than plain loads on most processors.
    let mut pairs = Aligned([[0.0; 2]; BLOCK]);
    let starts = table.len().saturating_sub(1);
    for (pairs, indices) in
        pairs.0.as_chunks_mut::<8>().0.iter_mut().zip(indices.as_chunks::<8>().0)
    {
        for (pair, &index) in pairs.iter_mut().zip(indices) {
            let index = index as usize;
            if index >= starts {
                return out.fill(0.0);
            }
            pair.copy_from_slice(&table[index..index + 2]);
        }
    }
    let pairs = pairs.0.as_flattened();
    for at in strides::<S>() {
        let second = load(simd, pairs, 2 * at + Floats::<S>::LEN);
        let (here, next) = load(simd, pairs, 2 * at).deinterleave(second);
        store((next - here).mul_add(load(simd, fractions, at), here), out, at);
    }
}

#[cfg_attr(optimized, inline(always))]
fn polynomial<S: Simd, const N: usize>(simd: S, x: Floats<S>, terms: [f32; N]) -> Floats<S> {
    let mut sum = splat(simd, terms[N - 1]);
    for index in (0..N - 1).rev() {
        sum = sum.mul_add(x, terms[index]);
    }
    sum
}

/// `sin(πx)` for `x` from -1 to 1. It is exactly zero at -1, 0 and 1.
#[cfg_attr(optimized, inline(always))]
pub fn sin_pi<S: Simd>(simd: S, x: Floats<S>) -> Floats<S> {
    const TERMS: [f32; 6] = [
        std::f32::consts::PI,
        -2.026_119_5,
        0.524_036_1,
        -0.075_187_17,
        0.006_860_08,
        -0.000_385_894_75,
    ];
    let square = x * x;
    (-x).mul_add(square, x) * polynomial(simd, square, TERMS)
}

/// A numerator and denominator whose ratio is `tan(πx)`, for `x` from 0 to ½.
#[cfg_attr(optimized, inline(always))]
pub fn tan_pi<S: Simd>(simd: S, x: Floats<S>) -> (Floats<S>, Floats<S>) {
    const TERMS: [f32; 5] =
        [std::f32::consts::FRAC_PI_4, -0.557_731_3, -0.134_928_18, -0.050_903_652, -0.029_989_261];
    (x * polynomial(simd, x * x, TERMS), (-x).mul_add(x, 0.25))
}

/// `2^x`, with `x` held within ±126.
#[cfg_attr(optimized, inline(always))]
pub fn exp2<S: Simd>(simd: S, x: Floats<S>) -> Floats<S> {
    const TERMS: [f32; 7] = [
        1.0,
        std::f32::consts::LN_2,
        0.240_226_5,
        0.055_503_57,
        0.009_618_083,
        0.001_339_086_3,
        0.000_154_531_63,
    ];
    let x = x.max(-126.0).min(126.0);
    let whole = x.round_ties_even();
    let scale = Floats::<S>::from_bits(to_words::<S>(whole + 127.0) << 23);
    polynomial(simd, x - whole, TERMS) * scale
}

/// `log2(x)` for positive `x`.
#[cfg_attr(optimized, inline(always))]
pub fn log2<S: Simd>(simd: S, x: Floats<S>) -> Floats<S> {
    const TERMS: [f32; 5] = [2.885_39, 0.961_791_7, 0.577_432_9, 0.403_451_94, 0.406_230_87];
    let bits = x.to_bits();
    let mantissa = Floats::<S>::from_bits((bits & 0x007f_ffff) | 0x3f80_0000);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    ratio.mul_add(polynomial(simd, ratio * ratio, TERMS), to_floats::<S>(bits >> 23) - 127.0)
}

/// `acos(x) / π`, with `x` held within ±1.
#[cfg_attr(optimized, inline(always))]
pub fn acos_pi<S: Simd>(simd: S, x: Floats<S>) -> Floats<S> {
    const TERMS: [f32; 7] = [
        0.499_999_94,
        -0.068_303_57,
        0.028_239_845,
        -0.015_483_972,
        0.008_466_341_5,
        -0.003_463_106_6,
        0.000_702_718_73,
    ];
    let one = splat(simd, 1.0);
    let size = x.abs().min(1.0);
    let angle = (one - size).sqrt() * polynomial(simd, size, TERMS);
    x.simd_lt(0.0).select(one - angle, angle)
}
