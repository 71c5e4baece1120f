//! Conversions between the units that musicians use.

/// The amplitude of a level in decibels.
///
/// ```
/// # use upbeat_graph::units::*;
/// assert_eq!(decibels(-20.0), 0.1);
/// ```
pub fn decibels(level: f64) -> f64 {
    10f64.powf(level / 20.0)
}

/// The level in decibels of an amplitude.
pub fn to_decibels(amplitude: impl Into<f64>) -> f64 {
    20.0 * amplitude.into().abs().log10()
}

/// The frequency of a MIDI note number, which may be fractional. 60 is middle C and 69 is 440 Hz.
///
/// ```
/// # use upbeat_graph::units::*;
/// assert_eq!(hertz(81), 880.0);
/// ```
pub fn hertz(note: impl Into<f64>) -> f64 {
    440.0 * ((note.into() - 69.0) / 12.0).exp2()
}

/// The MIDI note number of a frequency.
pub fn to_note(hertz: f64) -> f64 {
    69.0 + 12.0 * (hertz / 440.0).log2()
}
