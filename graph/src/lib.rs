//! Typed audio graphs, their diff, instructions and scores for Upbeat.

mod error;
mod format;
pub mod instruction;
pub mod limits;
pub mod node;
pub mod score;
pub mod shared;
pub mod timeline;
pub mod topology;

pub use error::{Error, ErrorKind};
pub use format::{BLOCK, Format};
