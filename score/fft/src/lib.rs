//! Fourier transforms, and the resampler that is built on them.
//!
//! rustfft is generic, so every crate that calls its planner compiles all of its transforms again,
//! which takes longer than the rest of that crate. Only this crate calls it, and nothing here is
//! generic or inlined.

mod plan;
mod resample;

pub use plan::plan;
pub use resample::resample;
pub use rustfft::{Fft, FftDirection, num_complex::Complex};
