//! What a kernel is given for one block, and what it answers.

use super::active::ActiveFrames;
use super::listener::Listener;
use super::params::ParamValues;
use crate::fault::Fault;
use crate::memory::Rows;
use crate::mix::silence;
use crate::vector::Row;
use std::ops::Range;
use upbeat_score::BLOCK;

/// A tail ends at this level, -300 dB, long before its numbers are subnormal.
pub const INAUDIBLE: f32 = 1e-15;

/// One node's block, or a part of it.
pub struct Context<'a> {
    /// The output goes here. The first `channels` rows hold the input, if it is `sounding`.
    pub audio: &'a mut [Row],
    pub channels: usize,
    pub sounding: bool,
    pub params: ParamValues<'a>,
    /// Those of `frames` on which a source is running, or another node is alive.
    pub active: &'a ActiveFrames,
    /// The block's first frame.
    pub now: u64,
    /// The frames to compute: nearly always the whole block. Parts come in order and cover it.
    /// The input is right up to their end, and what is written outside them is ignored.
    pub frames: Range<usize>,
    pub environment: &'a Environment,
}

impl Context<'_> {
    /// Writes out a silent input, for a kernel that has a tail to play.
    #[cfg_attr(optimized, inline(always))]
    pub fn fill_silence(&mut self) {
        if !self.sounding {
            silence(&mut self.audio[..self.channels]);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn ends_block(&self) -> bool {
        self.frames.end == BLOCK
    }
}

pub enum Outcome {
    /// The rows hold nothing, and stand for zeros.
    Silent,
    Sounding,
    /// Silent, for this reason.
    Failed(Fault),
    /// Sounding, though this went wrong.
    Despite(Fault),
}

impl From<bool> for Outcome {
    #[cfg_attr(optimized, inline(always))]
    fn from(sounding: bool) -> Self {
        if sounding { Self::Sounding } else { Self::Silent }
    }
}

/// What all nodes share.
pub struct Environment {
    pub sample_rate: u32,
    pub listener: Listener,
    pub microphone: Rows,
}

impl Environment {
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, listener: Listener::new(), microphone: Rows::new(2) }
    }

    /// Keeps interleaved stereo for the next block. What is missing or not finite is silence.
    pub fn hear(&mut self, frames: Range<usize>, samples: &[f32]) {
        for (channel, row) in self.microphone.iter_mut().enumerate() {
            let row = &mut row[frames.clone()];
            row.fill(0.0);
            for (kept, frame) in row.iter_mut().zip(samples.as_chunks::<2>().0) {
                *kept = if frame[channel].is_finite() { frame[channel] } else { 0.0 };
            }
        }
    }
}
