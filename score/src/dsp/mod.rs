//! Nodes that describe themselves.
//!
//! A type that implements [`Kernel`] states its name, inputs, parameters, settings, tail, latency
//! and signal code, all in one file. A [`Description`] is that with the type erased, and a
//! [`Described`] is a description with values for its settings, which is what instructions carry.
//! Scores, the validator and the graph picture read the description. Each back end plays it through
//! a [`Runner`], which starts, stops and rests the kernel, so that all give the same samples.
//! A [`Dsp`] is a simpler kernel, and takes the same way in.

mod block;
mod chunk;
mod described;
mod description;
mod kernel;
mod param;
mod runner;
mod setting;
mod setup;
#[cfg(test)]
pub(crate) mod tests;

pub use block::{Block, Dsp};
pub use chunk::{Chunk, Rows};
pub use described::Described;
pub use description::Description;
pub use kernel::{AsInput, Kernel, OutputChannels};
pub use param::ParamSpec;
pub use runner::Runner;
pub use setting::{SettingSpec, SettingType, SettingValue};
pub use setup::Setup;
