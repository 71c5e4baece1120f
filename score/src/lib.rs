//! What Upbeat's back ends are told: descriptions of nodes, timed instructions, what a parameter's
//! moves mean, the validator and the score format. Nothing here knows of scenes.

pub mod dsp;
mod error;
mod feedback;
mod format;
pub mod instruction;
pub mod kernels;
pub mod kit;
pub mod limits;
pub mod node;
pub mod score;
pub mod shared;
pub mod timeline;
pub mod topology;
pub mod validator;

pub use error::{Error, ErrorKind};
pub use feedback::Feedback;
pub use format::{BLOCK, Format};
