//! From the renderer's format to one stream's rate, channels and sample type.

use super::mix::Mix;
use super::resample::Resampler;
use super::{PIECE, Transport};
use cpal::{FromSample, SizedSample};
use rubato::{FixedAsync, ResamplerConstructionError};
use std::time::{Duration, Instant};
use upbeat_score::Format;

/// The largest value that 24 bits hold. cpal would turn 1.0 into their most negative one.
const INTEGER_CEILING: f32 = 1.0 - 1.0 / (1 << 23) as f32;

pub struct Playout {
    format: Format,
    sample_rate: u32,
    channels: usize,
    resampler: Option<Resampler>,
    mix: Mix,
    rendered: Vec<f32>,
    mixed: Vec<f32>,
    is_new: bool,
}

impl Playout {
    pub fn new(
        format: Format,
        sample_rate: u32,
        channels: usize,
    ) -> Result<Self, ResamplerConstructionError> {
        let resampler = (sample_rate != format.sample_rate()).then(|| {
            Resampler::new(format.sample_rate(), sample_rate, format.channels(), FixedAsync::Output)
        });
        Ok(Self {
            format,
            sample_rate,
            channels,
            resampler: resampler.transpose()?,
            mix: Mix::to_speakers(format.channels(), channels),
            rendered: vec![0.0; PIECE * format.channels()],
            mixed: vec![0.0; PIECE * channels],
            is_new: true,
        })
    }

    /// One callback. The device will play `buffer` after what it has `queued`.
    pub fn fill<T: SizedSample + FromSample<f32>>(
        &mut self,
        transport: &mut Transport,
        buffer: &mut [T],
        queued: Duration,
    ) {
        let began = Instant::now();
        let frames = buffer.len() / self.channels;
        if frames == 0 {
            return;
        }
        if std::mem::take(&mut self.is_new) {
            transport.fade_in_again();
        }
        let (needed, delay) = match &mut self.resampler {
            Some(resampler) => (resampler.most_needed(frames), resampler.delay()),
            None => (frames, 0),
        };
        let seconds = |frames| frames as f64 / f64::from(self.sample_rate);
        transport.begin(needed, self.format.frames(queued.as_secs_f64() + seconds(delay)), began);

        let ceiling = if T::FORMAT.is_float() { 1.0 } else { INTEGER_CEILING };
        for piece in buffer[..frames * self.channels].chunks_mut(PIECE * self.channels) {
            let rendered =
                &mut self.rendered[..piece.len() / self.channels * self.format.channels()];
            match &mut self.resampler {
                Some(resampler) => resampler.pull(rendered, |input| transport.render(input)),
                None => transport.render(rendered),
            }
            // Resampling and mixing can each overshoot what the guard let through.
            for (out, sample) in piece.iter_mut().zip(self.mix.apply(rendered, &mut self.mixed)) {
                *out = T::from_sample(sample.clamp(-1.0, ceiling));
            }
        }
        transport.note_load(began.elapsed().as_secs_f64(), seconds(frames));
    }
}
