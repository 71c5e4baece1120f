//! Hold the button: left to right is pitch, and bottom to top is level.

use upbeat::prelude::*;

/// The pointer is the world. Its moves are triggers too, so they do not wait for the lookahead.
pub fn scene() -> impl Scene<Input, Pointer> {
    looping(|env: &Env<Input, Pointer>| {
        let Pointer { x, y, down, .. } = env.world;
        let pitch = hertz(48.0 + 36.0 * x.clamp(0.0, 1.0));
        let vibrato = sine(5.5).gain(12.0);
        let tone = periodic(&[0.0, 1.0, 0.3, 0.1], portamento(pitch, 0.02))
            .detune(vibrato)
            .gain(0.4 * y.clamp(0.0, 1.0))
            .gain(adsr(0.02, 0.0, 1.0, 0.2).gate(down));
        speaker(tone.feedback(0.28, |echo| echo.lowpass(1500.0).gain(0.3)))
    })
}
