//! The typed graph. A chain is a nested struct, a tuple is a mix, and [`speaker`] closes it.
//!
//! Each struct here is a plain value that implements [`Signal`]. It keeps no state: in each frame it
//! walks itself through the diff, claiming its nodes, then its input, then its parameters. A
//! signal's methods only wrap it in the next struct, so a graph's shape is its type.

#[macro_use]
mod setters;

mod channels;
mod custom;
mod delay;
pub(crate) mod described;
mod dynamics;
mod effects;
mod filter;
pub(crate) mod gated;
mod methods;
mod mix;
mod monitor;
mod orientation;
mod player;
mod playhead;
mod reverb;
mod routing;
mod sources;
mod spatial;
mod speaker;
mod transition;
mod walk;

pub use channels::{Channels, Mixed, Mono, Stereo};
pub use custom::{Processor, generator};
pub use delay::Delay;
pub(crate) use delay::claim_line;
pub use dynamics::{Compressor, Limiter};
pub use effects::{Convolver, Gain, Iir, Pan, Shaper};
pub use filter::Filter;
pub use methods::Signal;
pub use mix::{Boxed, Either, Subgraph, either};
pub use monitor::Monitor;
pub use orientation::Orientation;
pub use player::{Player, player};
pub use reverb::Reverb;
pub(crate) use routing::fresh_token;
pub use routing::{FanOut, Feedback, Merge, Split, Tap, merge};
pub use sources::{
    Constant, Oscillator, Silence, Source, constant, media, microphone, noise, oscillator,
    periodic, sawtooth, silence, sine, square, triangle,
};
pub use spatial::Spatial;
pub use speaker::{Graph, Speaker, speaker};
pub use transition::{Named, Transition};
