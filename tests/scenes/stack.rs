//! `cargo xtask test` runs this with the renderer unoptimised too, as a user's debug build has it.

use crate::support::*;
use upbeat::prelude::*;
use upbeat::signal::Oversample;

/// What CoreAudio gives its thread, and a quarter of what a test's has.
const STACK: usize = 512 * 1_024;

#[test]
fn deep_graphs_render_on_a_small_stack() {
    let room = Room::new(0.2);
    let wrap = |kind: usize, inner: Boxed| match kind {
        0 => inner.lowpass(sine(3.0).range(200.0, 900.0)).pan(0.1).boxed(),
        1 => sawtooth(envelope(100.0).ramp(900.0, 1.0)).lowpass(inner.around(900.0)).boxed(),
        2 => inner.fan_out(|tap| (tap.lowpass(900.0).highpass(90.0), tap.gain(0.1))).boxed(),
        3 => inner.feedback(0.01, |echo| echo.gain(0.1)).compress(-9.0).boxed(),
        4 => inner.place(sine(1.0), 0.0, 1.0).split(|left, right| merge(right, left)).boxed(),
        _ => inner.shape(&[-1.0, 1.0]).oversample(Oversample::FourTimes).reverb(&room, 0.1).boxed(),
    };
    let work = || {
        for kind in 0..6 {
            let take =
                render(0.02, |_| (0..30).fold(noise(1).boxed(), |inner, _| wrap(kind, inner)));
            assert!(take.peak().is_finite() && take.instructions().len() > 60);
        }
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).unwrap();
    });
}
