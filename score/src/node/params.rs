//! Each kind's parameters. Ranges that depend on the sample rate or on a setting, such as an
//! oscillator's frequency or a delay's time, are narrowed further by the back end.

use crate::dsp::{Kernel, ParamSpec};
use crate::kernels::Limiter;

const fn param(name: &'static str, default: f32) -> ParamSpec {
    ParamSpec::new(name, default)
}

const DETUNE: ParamSpec = param("detune", 0.0).within(-153_600.0, 153_600.0);

/// The listener's position, forward direction and up direction.
pub const SPEAKER: &[ParamSpec] = &[
    param("x", 0.0),
    param("y", 0.0),
    param("z", 0.0),
    param("facing_x", 0.0),
    param("facing_y", 0.0),
    param("facing_z", -1.0),
    param("up_x", 0.0),
    param("up_y", 1.0),
    param("up_z", 0.0),
];
/// Hertz and cents.
pub const OSCILLATOR: &[ParamSpec] = &[param("frequency", 440.0), DETUNE];
/// The output itself.
pub const CONSTANT: &[ParamSpec] = &[param("offset", 1.0)];
/// A ratio and cents.
pub const PLAYER: &[ParamSpec] = &[param("rate", 1.0).k_rate(), param("detune", 0.0).k_rate()];
/// A ratio.
pub const GAIN: &[ParamSpec] = &[param("gain", 1.0)];
/// Hertz, Q (decibels for lowpass and highpass), decibels and cents.
pub const FILTER: &[ParamSpec] = &[
    param("frequency", 350.0).within(0.0, f32::MAX),
    param("q", 1.0),
    param("gain", 0.0).within(f32::MIN, 1541.0),
    DETUNE,
];
/// Seconds.
pub const DELAY: &[ParamSpec] = &[param("time", 0.0).within(0.0, f32::MAX)];
/// Decibels, decibels, a ratio, seconds and seconds.
pub const COMPRESSOR: &[ParamSpec] = &[
    param("threshold", -24.0).within(-100.0, 0.0).k_rate(),
    param("knee", 30.0).within(0.0, 40.0).k_rate(),
    param("ratio", 12.0).within(1.0, 20.0).k_rate(),
    param("attack", 0.003).within(0.0, 1.0).k_rate(),
    param("release", 0.25).within(0.0, 1.0).k_rate(),
];
/// An amplitude and seconds.
pub const LIMITER: &[ParamSpec] = Limiter::PARAMS;
/// From left to right.
pub const PAN: &[ParamSpec] = &[param("pan", 0.0).within(-1.0, 1.0)];
/// A source's position and the direction of its cone.
pub const SPATIAL: &[ParamSpec] = &[
    param("x", 0.0),
    param("y", 0.0),
    param("z", 0.0),
    param("facing_x", 1.0),
    param("facing_y", 0.0),
    param("facing_z", 0.0),
];
