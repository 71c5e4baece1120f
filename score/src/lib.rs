//! What Upbeat's back ends are told: descriptions of nodes, timed instructions, what a parameter's
//! moves mean, the validator and the score format. Nothing here knows of scenes.
//!
//! A [`node`] says what to make, and an [`instruction`] says when to make, join, move or end it.
//! The [`validator`] admits only instructions that can be played, and a [`score`] is those as text.
//! Any node that Web Audio lacks describes itself through [`dsp`], as those of the [`kit`] do.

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
