//! Cancelling a load, and keeping it within the limits.

use std::sync::atomic::{AtomicBool, Ordering};
use upbeat_score::{Error, ErrorKind, limits};

/// What lets a load go on: that it is still wanted, and that there is room for it.
#[derive(Debug, Default)]
pub struct Allowance {
    cancelled: AtomicBool,
    /// Samples that already count towards the limit.
    pub spent: usize,
}

impl Allowance {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<(), Error> {
        if self.cancelled.load(Ordering::Relaxed) { Err(cancelled()) } else { Ok(()) }
    }

    /// Refuses a sound that is too long, before there is memory set aside for it.
    pub fn check_size(&self, frames: u64, channels: usize) -> Result<(), Error> {
        let most = limits::SOUND_SAMPLES;
        if frames.saturating_mul(channels as u64) <= most.saturating_sub(self.spent) as u64 {
            return Ok(());
        }
        let holder = if self.spent == 0 { "a decoded sound" } else { "a score's sounds together" };
        Err(Error::new(ErrorKind::Limit, format!("the limit is {most} samples in {holder}")))
    }
}

pub fn cancelled() -> Error {
    Error::new(ErrorKind::Closed, "loading was cancelled")
}
