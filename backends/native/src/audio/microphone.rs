//! From an input stream to the renderer, across two clocks that drift apart.
//!
//! The input's callback resamples into a ring. The output's callback reads it, watches how full it
//! is, and trims the resampler's ratio to hold it there.

use super::PIECE;
use super::mix::Mix;
use super::resample::{MOST_TRIM, Resampler};
use cpal::{FromSample, SizedSample};
use rtrb::{Consumer, Producer, RingBuffer};
use rubato::{FixedAsync, ResamplerConstructionError};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

const RING_SECONDS: usize = 4;
/// The time over which the ring's level is averaged.
const LEVEL_SECONDS: f64 = 1.0;
/// What the ring holds beyond the needs of perfectly even callbacks.
const MARGIN_SECONDS: f64 = 0.002;
/// The most that is ever added to the ring's level against uneven callbacks.
const MOST_SPARE_SECONDS: f64 = 0.25;

#[derive(Default)]
struct Pacing {
    /// The bits of the share by which the input is to be lengthened.
    trim: AtomicU64,
    /// Frames in the input's last callback, at the renderer's rate.
    burst: AtomicUsize,
    /// A new stream has begun, so what was learnt of the last one no longer holds.
    renewed: AtomicBool,
}

/// The end of the ring that input streams write, one after another.
pub struct InputWriter {
    ring: Producer<f32>,
    pacing: Arc<Pacing>,
}

#[cfg(test)]
impl InputWriter {
    pub fn waiting(&self) -> usize {
        (self.ring.buffer().capacity() - self.ring.slots()) / 2
    }
}

/// The end of the ring that the renderer reads.
pub struct InputReader {
    ring: Consumer<f32>,
    pacing: Arc<Pacing>,
    sample_rate: f64,
    piece: Vec<f32>,
    /// False until the ring has filled to its target.
    flowing: bool,
    /// Mean frames in the ring at the start of a callback.
    level: f64,
    /// Frames kept beyond the margin. It grows each time the ring runs dry.
    spare: usize,
}

pub fn microphone(sample_rate: u32) -> (InputWriter, InputReader) {
    let (producer, ring) = RingBuffer::new(2 * RING_SECONDS * sample_rate as usize);
    let pacing = Arc::<Pacing>::default();
    let writer = InputWriter { ring: producer, pacing: pacing.clone() };
    let piece = vec![0.0; 2 * PIECE];
    let spare = 0;
    (
        writer,
        InputReader {
            ring,
            pacing,
            sample_rate: sample_rate.into(),
            piece,
            flowing: false,
            level: 0.0,
            spare,
        },
    )
}

impl InputReader {
    /// Begins an output callback of `frames`, in which the renderer may or may not be `listening`.
    pub(super) fn begin(&mut self, frames: usize, listening: bool) {
        let waiting = self.ring.slots() / 2;
        let burst = self.pacing.burst.load(Relaxed);
        if self.pacing.renewed.swap(false, Relaxed) {
            self.spare = 0;
        }
        let target =
            frames + burst * 3 / 2 + (MARGIN_SECONDS * self.sample_rate) as usize + self.spare;
        let ran_dry = self.flowing && waiting < frames;
        if ran_dry {
            let most = (MOST_SPARE_SECONDS * self.sample_rate) as usize;
            self.spare = most.min(self.spare + target / 2);
        }
        if ran_dry || !listening {
            self.flowing = false;
            self.discard(waiting);
        } else if waiting >= if self.flowing { 3 * target } else { target } {
            // Sound that piled up while the output stalled would be heard late for minutes.
            self.discard(waiting - target);
            self.flowing = true;
            self.level = target as f64;
        } else if self.flowing {
            let weight = frames as f64 / (frames as f64 + LEVEL_SECONDS * self.sample_rate);
            self.level += weight * (waiting as f64 - self.level);
            let shortfall = (1.0 - self.level / target as f64).clamp(-1.0, 1.0);
            self.pacing.trim.store((MOST_TRIM * shortfall).to_bits(), Relaxed);
        }
    }

    /// The next stereo frames, at most one piece, or nothing.
    pub(super) fn read(&mut self, frames: usize) -> &[f32] {
        let piece = &mut self.piece[..2 * frames];
        if self.flowing && self.ring.pop_entire_slice(piece).is_ok() { piece } else { &[] }
    }

    fn discard(&mut self, frames: usize) {
        if let Ok(chunk) = self.ring.read_chunk(2 * frames) {
            chunk.commit_all();
        }
    }
}

/// From one input stream's rate, channels and sample type to stereo at the renderer's rate.
pub struct Capture {
    channels: usize,
    mix: Mix,
    resampler: Resampler,
    floats: Vec<f32>,
    stereo: Vec<f32>,
    is_new: bool,
}

impl Capture {
    pub fn new(from: u32, channels: usize, to: u32) -> Result<Self, ResamplerConstructionError> {
        Ok(Self {
            channels,
            mix: Mix::from_microphone(channels),
            resampler: Resampler::new(from, to, 2, FixedAsync::Input)?,
            floats: vec![0.0; PIECE * channels],
            stereo: vec![0.0; PIECE * 2],
            is_new: true,
        })
    }

    /// One callback.
    pub fn take<T: SizedSample>(&mut self, buffer: &[T], writer: &mut InputWriter)
    where
        f32: FromSample<T>,
    {
        writer.pacing.renewed.fetch_or(std::mem::take(&mut self.is_new), Relaxed);
        let trim = f64::from_bits(writer.pacing.trim.load(Relaxed));
        let mut burst = 0;
        for piece in buffer.chunks(PIECE * self.channels) {
            let floats = &mut self.floats[..piece.len()];
            for (float, sample) in floats.iter_mut().zip(piece) {
                *float = Some(sample.to_sample::<f32>()).filter(|x| x.is_finite()).unwrap_or(0.0);
            }
            let resampled = self.resampler.push(self.mix.apply(floats, &mut self.stereo), trim);
            // The ring is full only while there is no output to hear it.
            let _ = writer.ring.push_entire_slice(resampled);
            burst += resampled.len() / 2;
        }
        writer.pacing.burst.store(burst, Relaxed);
    }
}
