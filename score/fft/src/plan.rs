use rustfft::{Fft, FftDirection, FftPlanner};
use std::sync::Arc;

/// A transform of any length. It does not scale: there and back multiplies by the length.
#[inline(never)]
pub fn plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<f32>> {
    FftPlanner::new().plan_fft(length, direction)
}
