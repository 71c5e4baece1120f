//! How a scene has a frame start on a time that it is waiting for.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use upbeat_graph::Format;

/// The earliest time to come that a scene has asked about. Frames see their environment by shared
/// reference, so it is an atomic.
#[derive(Debug)]
pub(crate) struct Mark(AtomicU64);

impl Mark {
    pub fn ask(&self, time: f64) {
        // Times from zero up order as their bits do, and any other has larger bits than infinity.
        self.0.fetch_min(time.to_bits(), Relaxed);
    }

    /// The last frame on which a window can start and hold the time, and the frame nearest to it.
    pub fn frames(&self, format: Format) -> (u64, u64) {
        let time = f64::from_bits(self.0.load(Relaxed));
        let nearest = format.frames(time);
        (nearest - u64::from(format.seconds(nearest) > time), nearest)
    }
}

impl Default for Mark {
    fn default() -> Self {
        Self(f64::INFINITY.to_bits().into())
    }
}

impl Clone for Mark {
    fn clone(&self) -> Self {
        Self(self.0.load(Relaxed).into())
    }
}
