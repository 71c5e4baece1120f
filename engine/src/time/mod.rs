//! Helpers that divide a scene's time.
//!
//! [`Tempo`] maps beats to seconds and hands out the steps that fall in each frame's window.
//! [`FixedRate`] runs logic at a steady rate, and [`Grouper`] gathers events that come together.

mod covered;
mod fixed_rate;
mod grouper;
mod swing;
mod tempo;

pub use fixed_rate::FixedRate;
pub use grouper::Grouper;
pub use tempo::{Step, Steps, Tempo};
