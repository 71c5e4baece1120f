//! How a scene has a frame start on a time that it is waiting for.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use upbeat_score::Format;

/// The earliest few times to come that a scene has asked about, in order. Frames see their
/// environment by shared reference, so they are atomics.
#[derive(Debug)]
pub(crate) struct Marks([AtomicU64; 6]);

impl Marks {
    pub fn ask(&self, time: f64) {
        // Times from zero up order as their bits do, and any other has larger bits than infinity.
        let mut bits = time.to_bits();
        for mark in &self.0 {
            let before = mark.load(Relaxed);
            if before == bits {
                return;
            }
            mark.store(before.min(bits), Relaxed);
            bits = before.max(bits);
        }
    }

    /// For each time, the last frame on which a window can start and hold it, and the frame nearest to it.
    pub fn frames(&self, format: Format) -> impl Iterator<Item = (u64, u64)> {
        let times = self.0.iter().map(|mark| f64::from_bits(mark.load(Relaxed)));
        times.take_while(|time| time.is_finite()).map(move |time| {
            let nearest = format.frames(time);
            (nearest - u64::from(format.seconds(nearest) > time), nearest)
        })
    }
}

impl Default for Marks {
    fn default() -> Self {
        Self(std::array::from_fn(|_| f64::INFINITY.to_bits().into()))
    }
}

impl Clone for Marks {
    fn clone(&self) -> Self {
        Self(self.0.each_ref().map(|mark| mark.load(Relaxed).into()))
    }
}
