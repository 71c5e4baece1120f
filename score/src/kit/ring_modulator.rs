use crate::dsp::{AsInput, Chunk, Kernel, ParamSpec, Setup};

/// Multiplies its `input` by a `carrier`, which gives the sums and differences of their
/// frequencies. `mix` goes from the input alone, at 0, to the product alone, at 1.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RingModulator;

impl Kernel for RingModulator {
    const NAME: &str = "ring_modulator";
    const INPUTS: &[&str] = &["input", "carrier"];
    const PARAMS: &[ParamSpec] = &[ParamSpec::new("mix", 1.0).within(0.0, 1.0)];
    type Channels = AsInput;

    fn new(_: Setup<'_>) -> Self {
        Self
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        let mix = chunk.param(0);
        for channel in 0..chunk.channels() {
            let input = chunk.input(0, channel);
            let carrier = chunk.input(1, channel);
            for (n, output) in chunk.output(channel).iter_mut().enumerate() {
                *output = input[n] * (1.0 - mix[n] + mix[n] * carrier[n]);
            }
        }
    }
}
