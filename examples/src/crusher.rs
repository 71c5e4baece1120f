//! A node of our own: a bit crusher.

use upbeat::dsp::{Block, Dsp, ParamSpec};
use upbeat::prelude::*;

/// Rounds each sample to a coarse grid.
pub struct Crusher;

impl Dsp for Crusher {
    const NAME: &str = "crusher";
    const PARAMS: &[ParamSpec] = &[ParamSpec::new("steps", 8.0).within(1.0, 32_768.0)];

    fn new(_sample_rate: u32, _channels: usize) -> Self {
        Self
    }

    fn process(&mut self, block: Block<'_>) {
        for channel in block.audio {
            for (sample, steps) in channel.iter_mut().zip(block.params[0]) {
                *sample = (*sample * steps).round() / steps;
            }
        }
    }
}

/// The grid sweeps from coarse to fine and back every four seconds.
pub fn scene() -> impl Scene {
    looping(|env: &Env| {
        let bits = 3.5 - 2.5 * (std::f64::consts::TAU * env.time / 4.0).cos();
        speaker(sine(110.0).custom::<Crusher>().set("steps", bits.exp2()).gain(0.25))
    })
}
