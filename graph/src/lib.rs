//! Typed audio graphs, their diff, instructions and scores for Upbeat.

pub mod diff;
mod error;
mod format;
pub mod instruction;
pub mod kernels;
pub mod limits;
pub mod node;
pub mod param;
pub mod score;
pub mod shared;
pub mod signal;
pub mod timeline;
pub mod topology;
pub mod units;
pub mod voices;
pub mod wiring;

pub use error::{Error, ErrorKind};
pub use format::{BLOCK, Format};
