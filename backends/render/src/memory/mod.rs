//! Memory that the audio thread can use without a page fault or a needless cache miss.
//!
//! Everything here is allocated and freed on the control side. Each page is written when it is
//! allocated, since one that the system zeroes lazily would fault on the audio thread. [`Rows`] is
//! the plain buffer, [`LargeRows`] asks for huge pages, and [`PooledRows`] are rows that a delay
//! line can reorder and hand on without copying them. `cache` has the hints that kernels give the
//! processor.

mod cache;
mod pool;
mod rows;

pub use cache::{CAN_STREAM, finish_streaming, prefetch, prefetch_after};
pub use pool::PooledRows;
pub use rows::{LargeRows, Rows, touched, zeros};
