//! Helpers that divide a scene's time.

mod fixed_rate;
mod grouper;
mod swing;
mod tempo;

pub use fixed_rate::FixedRate;
pub use grouper::Grouper;
pub use tempo::{Step, Steps, Tempo};
