//! A sound that circles a listener, who slowly turns the other way.

use std::f64::consts::TAU;
use upbeat::prelude::*;

/// It starts ahead of the listener, and passes the right ear every four seconds.
pub fn scene() -> impl Scene {
    looping(|env: &Env| {
        let (across, ahead) = (TAU * env.time / 6.0).sin_cos();
        let bee = sawtooth(sine(7.0).range(176.0, 184.0)).lowpass(1800.0).gain(0.5);
        let head = Orientation::yaw(TAU * env.time / 12.0);
        speaker(bee.place(2.0 * across, 0.0, -2.0 * ahead)).listener([0.0; 3], head)
    })
}
