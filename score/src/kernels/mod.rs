//! Signal code that every back end shares, so that it gives the same samples on each.
//!
//! The limiter and noise are [kernels](crate::dsp::Kernel) like the kit's, but have kinds of their
//! own. Their hot methods are `#[inline]`, and so are compiled in, and optimised with, the back
//! end. The rest prepares sounds, away from the audio thread.

mod limiter;
mod noise;
mod resample;
mod response;

pub use limiter::Limiter;
pub use noise::Noise;
pub use resample::resample;
pub use response::impulse_response;
