//! Rows on the heap, and bringing them into the cache.
//!
//! Every page is written when it is allocated. One that the system zeroes lazily would fault on the
//! audio thread.

use crate::vector::Row;
use fearless_simd::prelude::*;
use std::ops::{Deref, DerefMut, Range};
use upbeat_score::BLOCK;

/// Samples in a cache line.
const LINE: usize = 16;

/// Silent rows, starting on a cache line.
#[derive(Default)]
pub struct Rows(Box<[f32]>);

impl Rows {
    pub fn new(count: usize) -> Self {
        Self(zeros(count * BLOCK + LINE - 1))
    }

    #[cfg_attr(optimized, inline(always))]
    fn lead(&self) -> usize {
        (self.0.as_ptr().addr().wrapping_neg() / size_of::<f32>() % LINE).min(self.0.len())
    }
}

impl Deref for Rows {
    type Target = [Row];

    #[cfg_attr(optimized, inline(always))]
    fn deref(&self) -> &[Row] {
        self.0[self.lead()..].as_chunks().0
    }
}

impl DerefMut for Rows {
    #[cfg_attr(optimized, inline(always))]
    fn deref_mut(&mut self) -> &mut [Row] {
        let lead = self.lead();
        self.0[lead..].as_chunks_mut().0
    }
}

/// Silent rows that may run to megabytes. Those that do ask Linux for huge pages, which are far
/// quicker to map and to find.
pub enum Bulk {
    Small(Rows),
    #[cfg(target_os = "linux")]
    Large(memmap2::MmapMut, usize),
}

impl Bulk {
    pub fn new(count: usize) -> Self {
        #[cfg(target_os = "linux")]
        {
            const HUGE_PAGE: usize = 2 << 20;
            const SMALL_PAGE: usize = 4 << 10;
            let bytes = count * size_of::<Row>();
            if bytes > HUGE_PAGE / 2
                && let Ok(mut map) = memmap2::MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))
            {
                // Without them the pages are small, and serve as well.
                _ = map.advise(memmap2::Advice::HugePage);
                std::hint::black_box(&mut map[..bytes])
                    .chunks_mut(SMALL_PAGE)
                    .for_each(|p| p[0] = 0);
                return Self::Large(map, bytes);
            }
        }
        Self::Small(Rows::new(count))
    }
}

impl Deref for Bulk {
    type Target = [Row];

    #[cfg_attr(optimized, inline(always))]
    fn deref(&self) -> &[Row] {
        match self {
            Self::Small(rows) => rows,
            #[cfg(target_os = "linux")]
            Self::Large(map, bytes) => bytemuck::cast_slice(&map[..*bytes]),
        }
    }
}

impl DerefMut for Bulk {
    #[cfg_attr(optimized, inline(always))]
    fn deref_mut(&mut self) -> &mut [Row] {
        match self {
            Self::Small(rows) => rows,
            #[cfg(target_os = "linux")]
            Self::Large(map, bytes) => bytemuck::cast_slice_mut(&mut map[..*bytes]),
        }
    }
}

pub fn zeros(len: usize) -> Box<[f32]> {
    let mut samples = Vec::with_capacity(len);
    std::hint::black_box(&mut samples).resize(len, 0.0);
    samples.into()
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
        for index in 0..range.len().div_ceil(LINE) {
            line(sse2, samples.as_ptr_range().end.wrapping_add(range.start + index * LINE));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (simd, samples, range);
}
