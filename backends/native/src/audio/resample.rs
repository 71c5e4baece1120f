//! rubato's sinc resampler, on interleaved slices of changing length.

use super::PIECE;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Resampler as _, Resizable};
use rubato::{ResamplerConstructionError, SincInterpolationParameters, WindowFunction};

/// The most by which a ratio can be trimmed, as a share of itself.
pub const MOST_TRIM: f64 = 0.002;

pub struct Resampler {
    sinc: Async<f32>,
    /// Holds the side whose length the resampler decides.
    scratch: Vec<f32>,
}

impl Resampler {
    /// One that is [pulled](Self::pull) if its output is `fixed`, or else [pushed](Self::push).
    pub fn new(
        from: u32,
        to: u32,
        channels: usize,
        fixed: FixedAsync,
    ) -> Result<Self, ResamplerConstructionError> {
        let ratio = f64::from(to) / f64::from(from);
        // The filter is measured in input frames, so it grows as the output's band narrows.
        let length = (128.0 / ratio.min(1.0)) as usize;
        let filter = SincInterpolationParameters::new(length, WindowFunction::BlackmanHarris2);
        let sinc = Async::new_sinc(ratio, 1.0 + 2.0 * MOST_TRIM, &filter, PIECE, channels, fixed)?;
        let scratch = vec![0.0; sinc.input_frames_max().max(sinc.output_frames_max()) * channels];
        Ok(Self { sinc, scratch })
    }

    /// Output frames by which the sound is delayed.
    pub fn delay(&self) -> usize {
        self.sinc.output_delay()
    }

    /// No fewer input frames than pulling this many will take.
    pub fn most_needed(&mut self, frames: usize) -> usize {
        let first = frames.clamp(1, PIECE);
        let _ = self.sinc.set_chunk_size(first);
        let rest = frames.saturating_sub(first) as f64 / self.sinc.resample_ratio();
        self.sinc.input_frames_next() + rest.ceil() as usize + 2
    }

    /// Fills `output`, of at most one piece, from what `source` writes.
    pub fn pull(&mut self, output: &mut [f32], source: impl FnOnce(&mut [f32])) {
        let channels = self.sinc.nbr_channels();
        let _ = self.sinc.set_chunk_size(output.len() / channels);
        let input = &mut self.scratch[..self.sinc.input_frames_next() * channels];
        source(input);
        convert(&mut self.sinc, input, output);
    }

    /// Resamples at most one piece, making `trim` more of it than the rates alone would.
    pub fn push(&mut self, input: &[f32], trim: f64) -> &[f32] {
        let _ = self.sinc.set_resample_ratio_relative(1.0 + trim, false);
        let _ = self.sinc.set_chunk_size(input.len() / self.sinc.nbr_channels());
        let written = convert(&mut self.sinc, input, &mut self.scratch);
        &self.scratch[..written]
    }
}

/// Returns the samples written. rubato fails only on lengths other than those it asked for.
fn convert(sinc: &mut Async<f32>, input: &[f32], output: &mut [f32]) -> usize {
    let channels = sinc.nbr_channels();
    let room = output.len() / channels;
    let input = InterleavedSlice::new(input, channels, input.len() / channels);
    let (Ok(input), Ok(mut output)) = (input, InterleavedSlice::new_mut(output, channels, room))
    else {
        return 0;
    };
    sinc.process_into_buffer(&input, &mut output, None).map_or(0, |(_, frames)| frames * channels)
}
