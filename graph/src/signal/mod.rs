//! The typed graph. A chain is a nested struct, a tuple is a mix, and [`speaker`] closes it.

#[macro_use]
mod setters;

mod channels;
mod custom;
pub(crate) mod described;
mod dynamics;
mod effects;
mod filter;
mod methods;
mod mix;
mod orientation;
mod player;
mod reverb;
mod routing;
mod sources;
mod spatial;
mod speaker;
mod transition;
mod walk;

pub use channels::{Channels, Mixed, Mono, Stereo};
pub use custom::{Processor, generator};
pub use dynamics::{Compressor, Limiter};
pub(crate) use effects::delay_line;
pub use effects::{Convolver, Delay, Gain, Iir, Monitor, Pan, Shaper};
pub use filter::Filter;
pub use methods::Signal;
pub use mix::{Boxed, Either, Subgraph, either};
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
