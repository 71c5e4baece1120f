//! The kinds of node: their settings, parameters and ports.

mod check;
mod dsp;
mod kind;
pub mod params;
mod settings;

pub use dsp::{Block, Custom, Dsp, Process, Worklet};
pub use kind::Kind;
pub use params::ParamSpec;
pub use settings::{DistanceModel, FilterType, Loop, Oversample, Space, Wave};

use std::sync::Arc;

/// Everything needed to make a node.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// What it is, with its settings.
    pub kind: Kind,
    /// What its input is mixed to; for a split or merge, its outputs or inputs. Zero for a source.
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
        match self.kind {
            Kind::Merge => self.channels,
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
            _ => self.channels,
        }
    }
}
