//! What each kind of node does to a block. Formulas are those of the Web Audio specification.

mod biquad;
mod compressor;
mod convolver;
mod delay;
mod design;
mod edges;
mod guest;
mod iir;
mod linear;
mod oscillator;
mod pan;
mod phase;
mod player;
mod response;
pub mod scan;
mod shaper;
mod sinc;
mod sine;
mod spatial;
mod taps;
mod wavetable;

pub use biquad::Biquad;
pub use compressor::Compressor;
pub use convolver::Convolver;
pub use delay::Delay;
pub use guest::Guest;
pub use iir::Iir;
pub use oscillator::Oscillator;
pub use pan::Pan;
pub use player::Player;
pub use response::Response;
pub use shaper::Shaper;
pub use sinc::Sinc;
pub use spatial::Spatial;
pub use taps::Tape;
pub use wavetable::Wavetable;

use crate::audio::{Controls, Run};
use crate::memory::Rows;
use crate::message::Fault;
use crate::mix::silence;
use crate::vector::{Row, load, store, strides};
use fearless_simd::prelude::*;
use spatial::Listener;
use std::ops::Range;
use upbeat_score::{BLOCK, kernels::Noise, shared::Analyser};

/// A tail ends at this level, -300 dB, long before its numbers are subnormal.
pub const FAINT: f32 = 1e-15;

pub enum Kernel {
    /// The speaker or a split, whose work is all in the mixing of its input.
    Through,
    Merge,
    Constant,
    Gain,
    Microphone,
    Noise(Noise),
    Oscillator(Oscillator),
    Player(Player),
    Filter(Box<Biquad>),
    Iir(Box<Iir>),
    Delay(Box<Delay>),
    Convolver(Box<Convolver>),
    Compressor(Box<Compressor>),
    Shaper(Box<Shaper>),
    Pan(Pan),
    Spatial(Box<Spatial>),
    Analyser(Analyser),
    Recorder(Box<Tape>),
    Guest(Guest),
}

/// One node's block.
pub struct Work<'a> {
    /// The output goes here. The first `channels` rows hold the input, if it is `sounding`.
    pub audio: &'a mut [Row],
    pub channels: usize,
    pub sounding: bool,
    pub controls: Controls<'a>,
    pub run: &'a Run,
    pub now: u64,
    /// If so, the block will be asked for again, and the kernel's state must not move on.
    pub rehearsal: bool,
    pub surroundings: &'a Surroundings,
}

impl Work<'_> {
    /// Writes out a silent input, for a kernel that has a tail to play.
    #[cfg_attr(optimized, inline(always))]
    fn fill_silence(&mut self) {
        if !self.sounding {
            silence(&mut self.audio[..self.channels]);
        }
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
pub struct Surroundings {
    pub sample_rate: u32,
    pub listener: Listener,
    microphone: Rows,
}

impl Surroundings {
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

impl Kernel {
    /// Notes where a start on this frame of the block begins.
    pub fn cue(&mut self, frame: usize, seconds: f64) {
        if let Self::Player(player) = self {
            player.cue(frame, seconds);
        }
    }

    /// Whether it needs a row even for a parameter that does not move.
    pub fn wants_every_row(&self) -> bool {
        matches!(self, Self::Guest(_))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn process<S: Simd>(&mut self, simd: S, mut work: Work) -> Outcome {
        let work = &mut work;
        match self {
            Self::Through | Self::Merge => work.sounding.into(),
            Self::Gain => gain(simd, work).into(),
            Self::Constant => {
                for at in strides::<S>() {
                    store(work.controls.load(simd, 0, at), &mut work.audio[0], at);
                }
                work.run.mask(work.audio);
                Outcome::Sounding
            }
            Self::Microphone => {
                work.audio.copy_from_slice(&work.surroundings.microphone);
                work.run.mask(work.audio);
                Outcome::Sounding
            }
            Self::Noise(noise) => {
                work.audio[0] = [0.0; BLOCK];
                for (frames, starts) in work.run.stretches() {
                    if starts {
                        noise.restart();
                    }
                    noise.fill(&mut work.audio[0][frames]);
                }
                Outcome::Sounding
            }
            Self::Oscillator(oscillator) => oscillator.process(simd, work).into(),
            Self::Player(player) => player.process(simd, work).into(),
            Self::Filter(biquad) => biquad.process(simd, work),
            Self::Iir(iir) => iir.process(simd, work),
            Self::Delay(delay) => delay.read(simd, work).into(),
            Self::Pan(pan) => pan.process(simd, work).into(),
            Self::Spatial(spatial) => spatial.process(simd, work).into(),
            Self::Shaper(shaper) => shaper.process(simd, work).into(),
            // These cannot take a block back, so their input stands in for their output.
            _ if work.rehearsal => {
                if let ([first, second], 1) = (&mut *work.audio, work.channels) {
                    *second = *first;
                }
                work.sounding.into()
            }
            Self::Convolver(convolver) => convolver.process(simd, work),
            Self::Compressor(compressor) => compressor.process(simd, work),
            Self::Analyser(analyser) => taps::analyse(simd, analyser, work).into(),
            Self::Recorder(tape) => tape.record(work),
            Self::Guest(guest) => guest.process(simd, work),
        }
    }
}

#[cfg_attr(optimized, inline(always))]
fn gain<S: Simd>(simd: S, work: &mut Work) -> bool {
    let steady = work.controls.row(0).is_none().then_some(work.controls.values[0]);
    if !work.sounding || steady == Some(0.0) {
        return false;
    }
    for row in work.audio.iter_mut() {
        for at in strides::<S>() {
            store(load(simd, row, at) * work.controls.load(simd, 0, at), row, at);
        }
    }
    true
}
