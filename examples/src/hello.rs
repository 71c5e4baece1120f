//! A sine wave that wavers.

use upbeat::prelude::*;

/// The graph is rebuilt in every frame, and only the changed frequency is sent.
pub fn scene() -> impl Scene {
    looping(|env: &Env| speaker(sine(440.0 + 10.0 * (3.0 * env.time).sin()).gain(0.2)))
}
