use super::ParamSpec;
use crate::BLOCK;

/// One block of audio, for a [`Dsp`] to change in place.
#[derive(Debug)]
#[non_exhaustive]
pub struct Block<'a> {
    /// A row for each channel. It holds the input, and must be left holding the output.
    pub audio: &'a mut [[f32; BLOCK]],
    /// A row for each of [`Dsp::PARAMS`], with its value on every frame.
    pub params: &'a [[f32; BLOCK]],
}

impl<'a> Block<'a> {
    /// A block over these rows, as a back end or a unit test would make it.
    pub fn new(audio: &'a mut [[f32; BLOCK]], params: &'a [[f32; BLOCK]]) -> Self {
        Self { audio, params }
    }
}

/// The simplest node of your own; a [`Kernel`](super::Kernel) can do more. It runs on the audio thread natively, and in an `AudioWorklet` in a browser.
///
/// A worklet shares no memory with the page, so a node is built from its type alone and is
/// controlled through its parameters.
///
/// ```
/// # use upbeat_score::dsp::*; use upbeat_graph::signal::*;
/// struct Fold;
///
/// impl Dsp for Fold {
///     const NAME: &str = "fold";
///     const PARAMS: &[ParamSpec] = &[ParamSpec::new("drive", 1.0)];
///
///     fn new(_sample_rate: u32, _channels: usize) -> Self {
///         Self
///     }
///
///     fn process(&mut self, block: Block<'_>) {
///         for channel in block.audio {
///             for (sample, drive) in channel.iter_mut().zip(block.params[0]) {
///                 *sample = (*sample * drive).sin();
///             }
///         }
///     }
/// }
///
/// let folded = sine(110.0).custom::<Fold>().set("drive", sine(0.2).range(1.0, 9.0));
/// ```
pub trait Dsp: Send + Sized + 'static {
    /// What scores and messages call it.
    const NAME: &'static str;
    /// Its parameters.
    const PARAMS: &'static [ParamSpec];

    /// Builds it. This may allocate.
    fn new(sample_rate: u32, channels: usize) -> Self;

    /// Processes one block. This must not allocate, lock or block.
    fn process(&mut self, block: Block<'_>);
}
