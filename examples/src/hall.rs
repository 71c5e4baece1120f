//! A reverb: four delay lines that all feed each other, wired step by step.

use upbeat::prelude::*;

/// Lengths with no common measure, so that their echoes do not pile up.
pub const LINES: [f64; 4] = [0.0431, 0.0533, 0.0679, 0.0797];

/// The reverberation alone, which falls by 60 dB in `decay` seconds, and sooner above 5 kHz.
pub fn hall(input: impl Signal, decay: f64) -> impl Signal {
    // Each line loses what the decay asks for over its own length.
    let damping = |line: usize| {
        let loss = decibels(-60.0 * LINES[line] / decay);
        move |echo: upbeat::signal::Tap<Stereo>| echo.lowpass(5000.0).q(-3.1).gain(loss)
    };
    let (wiring, dry) = Wiring::stereo().source(input);
    let (wiring, a) = wiring.delay(LINES[0]);
    let (wiring, b) = wiring.delay(LINES[1]);
    let (wiring, c) = wiring.delay(LINES[2]);
    let (wiring, d) = wiring.delay(LINES[3]);
    let (wiring, from_a) = wiring.effect(damping(0));
    let (wiring, from_b) = wiring.effect(damping(1));
    let (wiring, from_c) = wiring.effect(damping(2));
    let (wiring, from_d) = wiring.effect(damping(3));
    // A Householder matrix: each line hears the one before it, less half the sum of all four.
    let (wiring, half_sum) = wiring.effect(|sum| sum.gain(-0.5));
    let (wiring, left) = wiring.effect(|wet| wet.mono().pan(-0.8));
    let (wiring, right) = wiring.effect(|wet| wet.mono().pan(0.8));
    wiring
        .connect(a, from_a)
        .connect(b, from_b)
        .connect(c, from_c)
        .connect(d, from_d)
        .connect((from_a, from_b, from_c, from_d), half_sum)
        .connect((dry, half_sum), (a, b, c, d))
        .connect(from_a, (b, left))
        .connect(from_b, (c, right))
        .connect(from_c, (d, left))
        .connect(from_d, (a, right))
        .connect((left, right), Out)
        .finish()
}
