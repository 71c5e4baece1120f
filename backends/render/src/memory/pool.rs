//! Rows that are owned one by one, cut from huge pages that all delay lines share.

#![expect(unsafe_code, reason = "a slab's rows have many owners, which no safe type allows")]

use super::cache::stream;
use super::rows::LargeRows;
use crate::vector::{Aligned, Row};
use fearless_simd::prelude::*;
use std::ops::{Index, IndexMut};
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};
use upbeat_score::BLOCK;

/// One huge page.
const SLAB_ROWS: usize = 4_096;

/// The only pointer in use to a row of a living slab.
struct RowPointer(NonNull<Aligned<Row>>);

// SAFETY: it owns its row, as a `Box` would.
unsafe impl Send for RowPointer {}
// SAFETY: likewise.
unsafe impl Sync for RowPointer {}

struct Slab {
    /// A leaked box, so that moving the slab makes no claim on the rows.
    memory: NonNull<LargeRows>,
    /// That of its first row.
    address: usize,
    free: Vec<RowPointer>,
}

// SAFETY: it owns its memory, as a `Box` would.
unsafe impl Send for Slab {}

impl Slab {
    fn new() -> Self {
        let mut memory = NonNull::from(Box::leak(Box::new(LargeRows::new(SLAB_ROWS))));
        // SAFETY: the box has just been leaked, and is not used again until it is dropped.
        let rows = unsafe { memory.as_mut() };
        let address = rows.as_ptr().addr();
        // `LargeRows` begin on a cache line, and a row is a whole number of those.
        let free = rows.iter_mut().rev().map(|row| RowPointer(NonNull::from(row).cast())).collect();
        Self { memory, address, free }
    }
}

impl Drop for Slab {
    fn drop(&mut self) {
        // SAFETY: it came from a box, and a slab is dropped only when all its rows are free.
        drop(unsafe { Box::from_raw(self.memory.as_ptr()) });
    }
}

/// The slabs, in the order of their addresses. Only making and dropping rows takes the lock.
fn slabs() -> MutexGuard<'static, Vec<Slab>> {
    static SLABS: Mutex<Vec<Slab>> = Mutex::new(Vec::new());
    SLABS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A list of rows, any two of which can change places at the cost of two pointers.
pub struct PooledRows(Vec<RowPointer>);

impl PooledRows {
    /// Silent rows.
    pub fn new(count: usize) -> Self {
        let mut rows = Self(Vec::with_capacity(count));
        for slab in slabs().iter_mut() {
            rows.take_from(slab, count);
        }
        for index in 0..rows.0.len() {
            rows[index] = [0.0; BLOCK];
        }
        while rows.0.len() < count {
            let mut slab = Slab::new();
            rows.take_from(&mut slab, count);
            let mut slabs = slabs();
            let index = slabs.partition_point(|other| other.address < slab.address);
            slabs.insert(index, slab);
        }
        rows
    }

    fn take_from(&mut self, slab: &mut Slab, count: usize) {
        let left = slab.free.len().saturating_sub(count - self.0.len());
        self.0.extend(slab.free.drain(left..).rev());
    }

    pub fn exchange(&mut self, index: usize, other: &mut Self, other_index: usize) {
        std::mem::swap(&mut self.0[index], &mut other.0[other_index]);
    }

    /// Moves the samples of row `hot` into the memory of row `cold`, past the cache, and gives
    /// `cold` the memory that they were in. So `hot` reads as before, and `cold` is quick to write.
    ///
    /// # Safety
    ///
    /// This thread must call `finish_streaming` before row `hot` is used again, or dropped.
    #[cfg_attr(optimized, inline(always))]
    pub unsafe fn evict<S: Simd>(&mut self, simd: S, hot: usize, cold: usize) {
        if let Ok([hot, cold]) = self.0.get_disjoint_mut([hot, cold]) {
            // SAFETY: each pointer owns another row, and the caller promises the fence.
            unsafe { stream(simd, hot.0.as_ref(), cold.0.as_mut()) };
            std::mem::swap(hot, cold);
        }
    }
}

impl Index<usize> for PooledRows {
    type Output = Row;

    #[cfg_attr(optimized, inline(always))]
    fn index(&self, index: usize) -> &Row {
        // SAFETY: the pointer owns its row, and is borrowed for as long.
        unsafe { &self.0[index].0.as_ref().0 }
    }
}

impl IndexMut<usize> for PooledRows {
    #[cfg_attr(optimized, inline(always))]
    fn index_mut(&mut self, index: usize) -> &mut Row {
        // SAFETY: the pointer owns its row, and is borrowed mutably for as long.
        unsafe { &mut self.0[index].0.as_mut().0 }
    }
}

impl Drop for PooledRows {
    fn drop(&mut self) {
        let mut slabs = slabs();
        for row in self.0.drain(..).rev() {
            let after = slabs.partition_point(|slab| slab.address <= row.0.addr().get());
            slabs[after - 1].free.push(row);
        }
        slabs.retain(|slab| slab.free.len() < SLAB_ROWS);
    }
}
