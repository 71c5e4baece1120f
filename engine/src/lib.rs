//! Scenes, the lookahead scheduler and musical time for Upbeat.
//!
//! Nothing here does I/O: the audio clock and the ticker are handed in.

pub mod backend;
pub mod easing;
mod env;
pub mod input;
mod marks;
pub mod performer;
mod scene;
mod scheduler;
mod stepper;
mod sync;
pub mod ticker;
pub mod time;
mod triggers;
mod world;

pub use env::Env;
pub use scene::{
    BoxedScene, Frame, Looping, Next, Piece, Replay, Scene, Section, looping, looping_with,
};
pub use scheduler::{Handle, HandleOf, Report, Scheduler, Setup, Stats, launch};
pub use stepper::{Stepped, Stepper};
pub use triggers::{SendError, Triggers};
pub use web_time::Instant;
pub use world::World;
