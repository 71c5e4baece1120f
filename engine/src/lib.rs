//! Scenes, the lookahead scheduler and musical time for Upbeat.

pub mod backend;
pub mod input;
pub mod ticker;

pub use web_time::Instant;
