//! The memory of a delay: a ring with a row for each channel of each past block.
//!
//! The ring is a table of pointers to rows. So a line of another length takes over the past without
//! copying it, and the part that is not being listened to can be kept out of the cache.

use crate::memory::{CAN_STREAM, PooledRows, prefetch};
use crate::vector::Row;
use fearless_simd::prelude::*;
use upbeat_score::BLOCK;

/// Fewer unheard blocks than this are left in the cache.
const WORTH_EVICTING: usize = 32;

/// Blocks are named by age: 0 is the block in hand, and 1 the one before.
pub struct DelayLine {
    rows: PooledRows,
    channels: usize,
    blocks: usize,
    /// Where the block of age 0 is.
    head: usize,
}

impl DelayLine {
    pub fn new(seconds: f64, channels: usize, sample_rate: u32) -> Self {
        let blocks = (seconds * f64::from(sample_rate)) as usize / BLOCK + 3;
        Self { rows: PooledRows::new(blocks * channels), channels, blocks, head: 0 }
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn blocks(&self) -> usize {
        self.blocks
    }

    /// Makes every block one older. The oldest becomes the block in hand, to be overwritten.
    #[cfg_attr(optimized, inline(always))]
    pub fn advance(&mut self) {
        self.head = if self.head + 1 == self.blocks { 0 } else { self.head + 1 };
    }

    #[cfg_attr(optimized, inline(always))]
    fn index(&self, age: usize, channel: usize) -> usize {
        let block = if age > self.head { self.head + self.blocks - age } else { self.head - age };
        block * self.channels + channel
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn row(&self, age: usize, channel: usize) -> &Row {
        &self.rows[self.index(age, channel)]
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn newest_mut(&mut self, channel: usize) -> &mut Row {
        let index = self.index(0, channel);
        &mut self.rows[index]
    }

    /// Takes as much of another line's past as fits, and leaves it silent rows in return.
    pub fn take_past(&mut self, other: &mut Self) {
        for age in 0..self.blocks.min(other.blocks) {
            for channel in 0..self.channels {
                let other_index = other.index(age, channel);
                self.rows.exchange(self.index(age, channel), &mut other.rows, other_index);
            }
        }
    }

    /// Gets the memory ready for the next block's input. `finished` is the age of a block that has
    /// just been read, and that only a longer delay would read again.
    ///
    /// That block's samples must be kept, as the time may jump, but they need not be in the cache.
    /// So they go to the oldest block's memory, and the input goes where they were.
    ///
    /// # Safety
    ///
    /// This thread must call `finish_streaming` before that block is used again, or dropped.
    #[expect(unsafe_code, reason = "it passes on the promise that streaming needs")]
    #[cfg_attr(optimized, inline(always))]
    pub unsafe fn recycle<S: Simd>(&mut self, simd: S, finished: usize) {
        if !CAN_STREAM || finished == 0 || finished + WORTH_EVICTING > self.blocks {
            return self.prefetch(simd, self.blocks - 1);
        }
        for channel in 0..self.channels {
            let hot = self.index(finished, channel);
            let cold = self.index(self.blocks - 1, channel);
            // SAFETY: the caller's promise.
            unsafe { self.rows.evict(simd, hot, cold) };
        }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, age: usize) {
        for channel in 0..self.channels {
            prefetch(simd, self.row(age, channel));
        }
    }
}
