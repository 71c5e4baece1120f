//! The noise generator as a worklet's node, which can be told things only through parameters.

use crate::interpreter::Made;
use upbeat_score::kernels::Noise;
use upbeat_score::node::{Block, Dsp, ParamSpec};

pub struct Source {
    noise: Noise,
    /// The number of the start that is playing, or 0.
    run: f32,
}

impl Dsp for Source {
    const NAME: &'static str = "noise";
    // An `f32` holds only half a seed exactly.
    const PARAMS: &'static [ParamSpec] =
        &[ParamSpec::new("run", 0.0), ParamSpec::new("high", 0.0), ParamSpec::new("low", 0.0)];

    fn new(_: u32, _: usize) -> Self {
        Self { noise: Noise::new(0), run: 0.0 }
    }

    fn process(&mut self, block: Block<'_>) {
        let ([samples], [runs, high, low]) = (block.audio, block.params) else { return };
        for (n, sample) in samples.chunks_mut(1).enumerate() {
            if std::mem::replace(&mut self.run, runs[n]) != runs[n] {
                self.noise = Noise::new((high[n] as u32) << 16 | low[n] as u32);
            }
            if self.run > 0.0 {
                self.noise.fill(sample);
            }
        }
    }
}

/// Gives a new node its seed, and makes its first parameter the switch.
pub fn configure(made: Made, seed: u32) -> Made {
    made.params[1].set_value((seed >> 16) as f32);
    made.params[2].set_value((seed & 0xffff) as f32);
    Made { switch: Some(made.params[0].clone()), params: Vec::new(), ..made }
}
