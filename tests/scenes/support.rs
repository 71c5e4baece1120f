use std::f64::consts::TAU;
use upbeat::Take;
use upbeat::prelude::*;

pub const RATE: f64 = 48_000.0;

pub fn frame(seconds: f64) -> usize {
    (seconds * RATE).round() as usize
}

pub fn render<S: Signal>(seconds: f64, mut signal: impl FnMut(f64) -> S) -> Take {
    let take = Offline::new(48_000)
        .render(looping(|env: &Env| speaker(signal(env.time))), seconds)
        .unwrap();
    assert!(take.warnings().is_empty(), "{:?}", take.warnings());
    take
}

pub fn sine_at(hertz: f64, time: f64) -> f64 {
    (TAU * hertz * time).sin()
}

/// Holds each sample against a closed form in time.
#[track_caller]
pub fn assert_follows(samples: &[f32], from: f64, tolerance: f64, expected: impl Fn(f64) -> f64) {
    assert!(samples.len() > frame(from));
    for (index, &sample) in samples.iter().enumerate().skip(frame(from)) {
        let expected = expected(index as f64 / RATE);
        assert!(
            (f64::from(sample) - expected).abs() <= tolerance,
            "frame {index} is {sample}, not {expected}"
        );
    }
}

pub fn largest_step(samples: &[f32]) -> f64 {
    samples.windows(2).map(|pair| f64::from(pair[1] - pair[0]).abs()).fold(0.0, f64::max)
}

pub fn peak(samples: &[f32]) -> f64 {
    samples.iter().fold(0.0, |peak, &sample| peak.max(sample.abs().into()))
}

/// One full-scale sample at time zero.
pub fn click() -> Sound {
    Sound::new(48_000, vec![vec![1.0]]).unwrap()
}
