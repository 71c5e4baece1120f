//! Bringing samples into the cache, and writing them past it.

use crate::vector::{Aligned, Row};
use fearless_simd::prelude::*;
use std::ops::Range;
use upbeat_score::BLOCK;

/// Samples in a cache line.
pub const CACHE_LINE: usize = 16;

/// Whether [`stream`] passes the cache by. Elsewhere it is a plain copy.
pub const CAN_STREAM: bool = cfg!(target_arch = "x86_64");

#[cfg_attr(optimized, inline(always))]
pub fn prefetch<S: Simd>(simd: S, row: &Row) {
    prefetch_after(simd, &row[..0], 0..BLOCK);
}

/// Asks for a range of the samples that follow these in memory to be brought near, where the
/// instruction set has a way to. It does no harm if there are none.
#[cfg_attr(optimized, inline(always))]
pub fn prefetch_after<S: Simd>(simd: S, samples: &[f32], range: Range<usize>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        fearless_simd::kernel!(
            #[cfg_attr(optimized, inline(always))]
            fn line(sse2: Sse2, sample: *const f32) {
                use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
                _mm_prefetch::<_MM_HINT_T0>(sample.cast());
            }
        );
        for index in 0..range.len().div_ceil(CACHE_LINE) {
            line(sse2, samples.as_ptr_range().end.wrapping_add(range.start + index * CACHE_LINE));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (simd, samples, range);
}

/// Copies a row straight to memory, with non-temporal stores.
///
/// # Safety
///
/// This thread must call [`finish_streaming`] before anything else reads or writes `to`.
#[expect(unsafe_code, reason = "non-temporal stores have no safe interface")]
#[cfg_attr(optimized, inline(always))]
pub unsafe fn stream<S: Simd>(simd: S, from: &Aligned<Row>, to: &mut Aligned<Row>) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm_load_ps, _mm_stream_ps, _mm256_load_ps, _mm256_stream_ps};
        if simd.level().as_avx2().is_some() {
            for (from, to) in from.0.as_chunks::<8>().0.iter().zip(to.0.as_chunks_mut::<8>().0) {
                // SAFETY: the level shows that there is AVX, and each chunk is one aligned vector.
                unsafe { _mm256_stream_ps(to.as_mut_ptr(), _mm256_load_ps(from.as_ptr())) };
            }
        } else {
            for (from, to) in from.0.as_chunks::<4>().0.iter().zip(to.0.as_chunks_mut::<4>().0) {
                // SAFETY: every x86-64 has SSE, and each chunk is one aligned vector.
                unsafe { _mm_stream_ps(to.as_mut_ptr(), _mm_load_ps(from.as_ptr())) };
            }
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    crate::vector::copy(simd, &from.0, &mut to.0);
}

/// Waits for what this thread has streamed.
pub fn finish_streaming() {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        fearless_simd::kernel!(
            fn fence(sse2: Sse2) {
                std::arch::x86_64::_mm_sfence();
            }
        );
        fence(sse2);
    }
}
