//! Signal code that every back end shares, so that it gives the same samples on each.
//!
//! The hot methods are `#[inline]`: they are then compiled in, and optimised with, the back end.

mod limiter;
mod noise;
mod resample;
mod response;

pub use limiter::Limiter;
pub use noise::Noise;
pub use resample::resample;
pub use response::impulse_response;
