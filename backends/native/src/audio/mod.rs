//! What runs in a device's callback. Once built, none of it allocates, frees or waits.
//!
//! ```text
//! input stream ─▶ Capture ─▶ InputWriter ─ring─▶ InputReader
//!                                                     ▼
//!          output stream ◀─ Playout ◀─ Transport (renderer, guard, fade)
//! ```
//!
//! A `Capture` and a `Playout` fit one stream and go with it. The rest lasts as long as playback.

mod guard;
mod microphone;
mod mix;
mod playout;
mod resample;
#[cfg(test)]
mod tests;
mod transport;

pub use microphone::{Capture, InputWriter, microphone};
pub use playout::Playout;
pub use transport::{Mode, Transport, TransportControl, transport};

/// The most frames handled at once. A longer callback is worked through in pieces.
const PIECE: usize = 512;
