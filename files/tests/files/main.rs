//! Tests of the file formats, through the crate's public API.

mod midi;
mod recording;
mod sounds;
mod wav;

use proptest::test_runner::{Config, RngSeed};
use std::f64::consts::TAU;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn sine(hertz: f64, level: f64, rate: u32) -> impl Iterator<Item = f32> {
    (0..).map(move |n: u32| (level * (TAU * hertz * f64::from(n) / f64::from(rate)).sin()) as f32)
}

/// How far the difference lies below full scale, in decibels.
fn error_below_full_scale(got: &[f32], expected: impl Iterator<Item = f32>) -> f64 {
    let energy: f64 = got.iter().zip(expected).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    -10.0 * (energy / got.len() as f64).log10()
}
