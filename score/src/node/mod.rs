//! The kinds of node: their settings, parameters and ports.
//!
//! A [`Node`] is all that a back end needs to make one: a [`Kind`] with its settings, a channel
//! count and starting values. Most kinds are Web Audio's own, a closed set that each back end plays
//! in its own way. Any other is [`Kind::Described`], and brings its own code; see [`crate::dsp`].

mod check;
mod custom;
mod kind;
pub mod params;
mod settings;

pub use crate::dsp::{Block, Dsp, ParamSpec};
pub use custom::{Custom, Worklet};
pub use kind::Kind;
pub use settings::{DistanceModel, FilterType, Loop, Oversample, Space, Wave};

use crate::Format;
use std::sync::Arc;

/// Everything needed to make a node.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// What it is, with its settings.
    pub kind: Kind,
    /// What each input is mixed to; for a split or merge, its outputs or inputs. Zero for a source.
    pub channels: usize,
    /// The starting value of each of [`Kind::params`].
    pub values: Box<[f32]>,
    /// What its author called it. Labels need not be unique.
    pub label: Option<Arc<str>>,
}

impl Node {
    /// A node with its parameters at their defaults.
    pub fn new(kind: Kind, channels: usize) -> Self {
        let values = kind.params().iter().map(|param| param.default).collect();
        Self { kind, channels, values, label: None }
    }

    /// How many audio inputs it has.
    pub fn inputs(&self) -> usize {
        match &self.kind {
            Kind::Merge => self.channels,
            Kind::Described(described) => described.description().inputs.len(),
            _ => usize::from(!self.kind.is_source()),
        }
    }

    /// How many outputs it has.
    pub fn outputs(&self) -> usize {
        match self.kind {
            Kind::Speaker => 0,
            Kind::Split => self.channels,
            _ => 1,
        }
    }

    /// The channel count of each output, which never changes.
    pub fn output_channels(&self) -> usize {
        match &self.kind {
            Kind::Oscillator(_) | Kind::Constant | Kind::Noise { .. } | Kind::Split => 1,
            Kind::Pan | Kind::Spatial(_) | Kind::Microphone | Kind::Media(_) => 2,
            Kind::Player { sound, .. } => sound.channels(),
            Kind::Convolver { sound, .. } => self.channels.max(sound.channels()).min(2),
            Kind::Described(described) => described.description().output_channels(self.channels),
            _ => self.channels,
        }
    }

    /// Roughly how many samples a back end must set aside for its state.
    #[doc(hidden)]
    pub fn state_samples(&self, format: Format) -> usize {
        match &self.kind {
            Kind::Delay { max } => (format.frames(*max) as usize).saturating_mul(self.channels),
            // Spectra of the response and of as much input, each twice the size of its samples.
            Kind::Convolver { sound, .. } => {
                let frames = format.frames(sound.duration()) as usize;
                frames.saturating_mul(2 * (sound.channels() + self.channels))
            }
            Kind::Described(described) => {
                described.state_samples(format.sample_rate(), self.channels)
            }
            _ => 0,
        }
    }
}
