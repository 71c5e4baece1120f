use crate::shared::Table;

/// An oscillator's waveform. Each is band-limited and normalised to a peak of one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Wave {
    /// The fundamental alone.
    Sine,
    /// Odd harmonics, falling as 1/n.
    Square,
    /// All harmonics, falling as 1/n.
    Sawtooth,
    /// Odd harmonics, falling as 1/n².
    Triangle,
    /// Any spectrum. Index 0 is ignored and index 1 is the fundamental.
    Periodic {
        /// Cosine amplitudes; empty for none.
        real: Table<f32>,
        /// Sine amplitudes; empty for none.
        imag: Table<f32>,
    },
}

/// The eight biquad responses. A filter of another design would be another kind of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FilterType {
    /// Passes what is below the frequency.
    Lowpass,
    /// Passes what is above it.
    Highpass,
    /// Passes what is near it.
    Bandpass,
    /// Boosts or cuts what is below it.
    Lowshelf,
    /// Boosts or cuts what is above it.
    Highshelf,
    /// Boosts or cuts what is near it.
    Peaking,
    /// Removes what is near it.
    Notch,
    /// Shifts phase around it.
    Allpass,
}

impl FilterType {
    /// Every type.
    pub const ALL: [Self; 8] = [
        Self::Lowpass,
        Self::Highpass,
        Self::Bandpass,
        Self::Lowshelf,
        Self::Highshelf,
        Self::Peaking,
        Self::Notch,
        Self::Allpass,
    ];

    /// Its name in a score, and in Web Audio.
    pub fn name(self) -> &'static str {
        ["lowpass", "highpass", "bandpass", "lowshelf", "highshelf", "peaking", "notch", "allpass"]
            [self as usize]
    }
}

/// What a player repeats.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loop {
    /// Nothing.
    Off,
    /// The whole sound.
    Whole,
    /// The part between two times, in seconds.
    Between(f64, f64),
}

/// How many times faster than the sample rate a wave shaper runs, to lessen aliasing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Oversample {
    /// At the sample rate.
    None = 1,
    /// At twice the rate.
    Twice = 2,
    /// At four times the rate.
    FourTimes = 4,
}

/// How level falls with distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DistanceModel {
    /// In a straight line, as far as the greatest distance.
    Linear,
    /// As one over the distance.
    Inverse,
    /// As a power of the distance.
    Exponential,
}

/// The fixed settings of a spatial panner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Space {
    /// How level falls with distance.
    pub distance_model: DistanceModel,
    /// The distance within which level does not rise.
    pub ref_distance: f64,
    /// The distance beyond which the linear model falls no further.
    pub max_distance: f64,
    /// How quickly level falls.
    pub rolloff: f64,
    /// The width, in degrees, of the cone of full level.
    pub cone_inner: f64,
    /// The width, in degrees, outside which the level is `cone_gain`.
    pub cone_outer: f64,
    /// The level outside the outer cone.
    pub cone_gain: f64,
}

impl Default for Space {
    fn default() -> Self {
        Self {
            distance_model: DistanceModel::Inverse,
            ref_distance: 1.0,
            max_distance: 10_000.0,
            rolloff: 1.0,
            cone_inner: 360.0,
            cone_outer: 360.0,
            cone_gain: 0.0,
        }
    }
}
