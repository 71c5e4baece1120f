use super::{Custom, FilterType, Loop, Oversample, ParamSpec, Space, Wave, Worklet, params};
use crate::dsp::{Described, Description};
use crate::kernels::{Limiter, Noise};
use crate::shared::{Analyser, Recorder, Sound, Table};

/// A kind of node with its fixed settings. Formulas are those of the Web Audio specification.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// The output. It is never created; its parameters place the listener.
    Speaker,
    /// A band-limited periodic wave.
    Oscillator(Wave),
    /// A parameter's value as a signal.
    Constant,
    /// Plays a sound.
    Player {
        /// What it plays.
        sound: Sound,
        /// What it repeats.
        repeat: Loop,
    },
    /// White noise, uniform in -1 to 1: the same samples for the same seed, from each start.
    Noise {
        /// Picks the sequence.
        seed: u32,
    },
    /// The default input device, as stereo.
    Microphone,
    /// The page's media element that matches a CSS selector. Browser only.
    Media(&'static str),
    /// Multiplies.
    Gain,
    /// A biquad.
    Filter(FilterType),
    /// A filter given by its coefficients.
    Iir {
        /// The numerator.
        feedforward: Table<f64>,
        /// The denominator.
        feedback: Table<f64>,
    },
    /// A delay line.
    Delay {
        /// Its longest time, in seconds.
        max: f64,
    },
    /// Convolves with an impulse response.
    Convolver {
        /// The response, of 1, 2 or 4 channels.
        sound: Sound,
        /// Whether to scale it by its power.
        normalize: bool,
    },
    /// A dynamics compressor.
    Compressor,
    /// A lookahead limiter whose output never passes its ceiling.
    Limiter,
    /// A wave shaper.
    Shaper {
        /// Outputs for evenly spaced inputs from -1 to 1.
        curve: Table<f32>,
        /// The rate at which it shapes.
        oversample: Oversample,
    },
    /// An equal-power stereo panner.
    Pan,
    /// An equal-power panner in three dimensions.
    Spatial(Space),
    /// One mono output for each input channel.
    Split,
    /// One output channel for each mono input.
    Merge,
    /// Passes its input on, and shows it to a handle.
    Analyser(Analyser),
    /// Passes its input on, and gives a copy to a handle.
    Recorder(Recorder),
    /// A user's own Rust code.
    Custom(Custom),
    /// A JavaScript `AudioWorkletProcessor`. Browser only.
    Worklet(Worklet),
    /// A node that describes itself: one of the kit's, or a user's own.
    Described(Described),
}

impl Kind {
    /// Its name in a score.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Speaker => "speaker",
            Self::Oscillator(_) => "oscillator",
            Self::Constant => "constant",
            Self::Player { .. } => "player",
            Self::Noise { .. } => "noise",
            Self::Microphone => "microphone",
            Self::Media(_) => "media",
            Self::Gain => "gain",
            Self::Filter(_) => "filter",
            Self::Iir { .. } => "iir",
            Self::Delay { .. } => "delay",
            Self::Convolver { .. } => "convolver",
            Self::Compressor => "compressor",
            Self::Limiter => "limiter",
            Self::Shaper { .. } => "shaper",
            Self::Pan => "pan",
            Self::Spatial(_) => "spatial",
            Self::Split => "split",
            Self::Merge => "merge",
            Self::Analyser(_) => "analyser",
            Self::Recorder(_) => "recorder",
            Self::Custom(_) => "custom",
            Self::Worklet(_) => "worklet",
            Self::Described(described) => described.description().name,
        }
    }

    /// Its parameters, in the order that instructions number them.
    pub fn params(&self) -> &'static [ParamSpec] {
        match self {
            Self::Speaker => params::SPEAKER,
            Self::Oscillator(_) => params::OSCILLATOR,
            Self::Constant => params::CONSTANT,
            Self::Player { .. } => params::PLAYER,
            Self::Gain => params::GAIN,
            Self::Filter(_) => params::FILTER,
            Self::Delay { .. } => params::DELAY,
            Self::Compressor => params::COMPRESSOR,
            Self::Limiter => params::LIMITER,
            Self::Pan => params::PAN,
            Self::Spatial(_) => params::SPATIAL,
            Self::Custom(custom) => custom.params,
            Self::Worklet(worklet) => worklet.params,
            Self::Described(described) => described.description().params,
            _ => &[],
        }
    }

    /// Whether it takes no input, and sounds only between a start and a stop.
    pub fn is_source(&self) -> bool {
        match self {
            Self::Oscillator(_)
            | Self::Constant
            | Self::Player { .. }
            | Self::Noise { .. }
            | Self::Microphone
            | Self::Media(_) => true,
            Self::Described(described) => described.description().inputs.is_empty(),
            _ => false,
        }
    }

    /// What a back end runs, for every kind that brings its own code.
    // Inlined, so that the two kernels are compiled with the back end, which is always optimised.
    #[doc(hidden)]
    #[inline]
    pub fn described(&self) -> Option<Described> {
        Some(match self {
            Self::Limiter => Described::of::<Limiter>(),
            Self::Noise { seed } => {
                Described::new(Description::of::<Noise>(), [Some((*seed).into())].into())
            }
            Self::Custom(custom) => Described::plain(custom.description),
            Self::Described(described) => described.clone(),
            _ => return None,
        })
    }
}
