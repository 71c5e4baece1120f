//! Rows on the heap.

use super::cache::CACHE_LINE;
use crate::vector::Row;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use upbeat_score::BLOCK;

/// Silent rows, starting on a cache line.
#[derive(Default)]
pub struct Rows(Box<[f32]>);

impl Rows {
    pub fn new(count: usize) -> Self {
        Self(zeros(count * BLOCK + CACHE_LINE - 1))
    }

    #[cfg_attr(optimized, inline(always))]
    fn lead(&self) -> usize {
        (self.0.as_ptr().addr().wrapping_neg() / size_of::<f32>() % CACHE_LINE).min(self.0.len())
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
pub enum LargeRows {
    Small(Rows),
    #[cfg(target_os = "linux")]
    Large(memmap2::MmapMut, usize),
}

impl LargeRows {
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

impl Deref for LargeRows {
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

impl DerefMut for LargeRows {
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

/// An empty list whose pages are already mapped.
pub fn touched<T>(capacity: usize) -> Vec<T> {
    let mut list = Vec::with_capacity(capacity);
    std::hint::black_box(&mut list).spare_capacity_mut().fill_with(MaybeUninit::zeroed);
    std::hint::black_box(list)
}
