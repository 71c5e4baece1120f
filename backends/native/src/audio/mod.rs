//! What runs in a device's callback. Once built, none of it allocates, frees or waits.
//!
//! ```text
//! input stream ─▶ Capture ─▶ Feed ─ring─▶ Tap ─▶ Stage (renderer, guard, fade) ─▶ Playout ─▶ output stream
//! ```
//!
//! A `Capture` and a `Playout` fit one stream and go with it. The rest lasts as long as playback.

mod guard;
mod microphone;
mod mix;
mod playout;
mod resample;
mod stage;
#[cfg(test)]
mod tests;

pub use microphone::{Capture, Feed, microphone};
pub use playout::Playout;
pub use stage::{Mode, Remote, Stage, stage};

/// The most frames handled at once. A longer callback is worked through in pieces.
const PIECE: usize = 512;
