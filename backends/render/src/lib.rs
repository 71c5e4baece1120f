//! The vectorised renderer of Upbeat: instructions in, samples out.
//!
//! [`renderer`] makes two halves. The [`Controller`] checks instructions, builds nodes and frees
//! them. The [`Renderer`] runs on the audio thread, where it never allocates, frees, locks or
//! blocks. [`Bounce`] joins the two on one thread, for rendering offline.
//!
//! The samples depend only on the instructions and their order: not on how they were batched, nor
//! on the size of the callbacks.
//!
//! An instruction goes from `control` through `message` to `audio`, waits in the `queue` for its
//! block, and edits the `graph`, which runs a `kernel` for each node. Those rest on `vector`, `mix`
//! and `memory`. Imports run only that way.

mod audio;
mod bounce;
mod control;
mod fault;
mod graph;
mod halves;
mod kernel;
mod level;
mod memory;
mod message;
mod mix;
mod queue;
mod vector;

pub use audio::Renderer;
pub use bounce::Bounce;
pub use control::Controller;
pub use halves::renderer;
