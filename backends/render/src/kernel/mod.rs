//! What each kind of node does to a block of samples.
//!
//! A kernel knows nothing of the graph. It gets a [`Context`], with its mixed input and its
//! parameters, writes its output over the input, and says whether that is anything but silence.
//! A kernel with a memory sleeps once its input is silent and its tail has died away. Formulas are
//! those of the Web Audio specification.
//!
//! Kernels are generic over the instruction set. A function marked `#[simd]` is compiled once for
//! each set, and the small ones that it calls are inlined so that they take on its set.

mod active;
mod biquad;
mod blep;
mod compressor;
mod context;
mod convolver;
mod delay;
mod described;
mod design;
mod geometry;
mod iir;
mod line;
mod linear;
mod listener;
mod oscillator;
mod pan;
mod params;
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

pub use active::{ActiveFrames, OnOff};
pub use biquad::Biquad;
pub use compressor::Compressor;
pub use context::{Context, Environment, INAUDIBLE, Outcome};
pub use convolver::Convolver;
pub use delay::Delay;
pub use described::DescribedKernel;
pub use iir::Iir;
pub use line::DelayLine;
pub use oscillator::Oscillator;
pub use pan::Pan;
pub use params::{BUILT_IN, ParamValues};
pub use player::Player;
pub use response::Response;
pub use shaper::Shaper;
pub use sinc::Sinc;
pub use spatial::Spatial;
pub use taps::RecorderTap;
pub use wavetable::Wavetable;

use crate::vector::{load, store, strides};
use fearless_simd::prelude::*;
use upbeat_score::shared::Analyser;

pub enum Kernel {
    /// The speaker or a split, whose work is all in the mixing of its input.
    Through,
    Merge,
    Constant,
    Gain,
    Microphone,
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
    Recorder(Box<RecorderTap>),
    Described(Box<DescribedKernel>),
}

impl Kernel {
    /// Notes where a start on this frame of the block begins.
    pub fn cue(&mut self, frame: usize, seconds: f64) {
        match self {
            Self::Player(player) => player.cue(frame, seconds),
            Self::Described(kernel) => kernel.cue(frame, seconds),
            _ => {}
        }
    }

    /// Whether it cannot take a part of a block.
    pub fn needs_whole_block(&self) -> bool {
        match self {
            Self::Convolver(_) => true,
            Self::Described(kernel) => kernel.needs_whole_block(),
            _ => false,
        }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn process<S: Simd>(&mut self, simd: S, mut cx: Context) -> Outcome {
        let cx = &mut cx;
        match self {
            Self::Through | Self::Merge => cx.sounding.into(),
            Self::Gain => gain(simd, cx).into(),
            Self::Constant => {
                for at in strides::<S>() {
                    store(cx.params.load(simd, 0, at), &mut cx.audio[0], at);
                }
                cx.active.mask(cx.audio);
                Outcome::Sounding
            }
            Self::Microphone => {
                cx.audio.copy_from_slice(&cx.environment.microphone);
                cx.active.mask(cx.audio);
                Outcome::Sounding
            }
            Self::Oscillator(oscillator) => oscillator.process(simd, cx).into(),
            Self::Player(player) => player.process(simd, cx).into(),
            Self::Filter(biquad) => biquad.process(simd, cx),
            Self::Iir(iir) => iir.process(simd, cx),
            Self::Delay(delay) => delay.read(simd, cx).into(),
            Self::Pan(pan) => pan.process(simd, cx).into(),
            Self::Spatial(spatial) => spatial.process(simd, cx).into(),
            Self::Shaper(shaper) => shaper.process(simd, cx).into(),
            Self::Convolver(convolver) => convolver.process(simd, cx),
            Self::Compressor(compressor) => compressor.process(simd, cx),
            Self::Analyser(analyser) => taps::analyse(simd, analyser, cx).into(),
            Self::Recorder(tap) => tap.record(cx),
            Self::Described(kernel) => kernel.process(simd, cx),
        }
    }
}

#[cfg_attr(optimized, inline(always))]
fn gain<S: Simd>(simd: S, cx: &mut Context) -> bool {
    let steady = cx.params.row(0).is_none().then_some(cx.params.values[0]);
    if !cx.sounding || steady == Some(0.0) {
        return false;
    }
    for row in cx.audio.iter_mut() {
        for at in strides::<S>() {
            store(load(simd, row, at) * cx.params.load(simd, 0, at), row, at);
        }
    }
    true
}
