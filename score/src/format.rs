use crate::{Error, ErrorKind, limits};

/// Frames in one block: the step of k-rate parameters and the shortest delay in a cycle.
pub const BLOCK: usize = 128;

/// The sample rate and channel count of an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    sample_rate: u32,
    channels: usize,
}

impl Format {
    /// Checks both against the [limits](crate::limits).
    pub fn new(sample_rate: u32, channels: usize) -> Result<Self, Error> {
        let rates = limits::SAMPLE_RATES;
        let most = limits::CHANNELS;
        let fault = if !rates.contains(&sample_rate) {
            format!("the sample rate is {sample_rate} Hz; it must be {rates:?}")
                .replace("..=", " to ")
        } else if !(1..=most).contains(&channels) {
            format!("there are {channels} channels; there must be 1 to {most}")
        } else {
            return Ok(Self { sample_rate, channels });
        };
        Err(Error::new(ErrorKind::Limit, fault))
    }

    /// Frames per second.
    pub fn sample_rate(self) -> u32 {
        self.sample_rate
    }

    /// Samples per frame.
    pub fn channels(self) -> usize {
        self.channels
    }

    /// The nearest whole number of frames, held between zero and the longest time allowed.
    pub fn frames(self, seconds: f64) -> u64 {
        (seconds.clamp(0.0, limits::SECONDS) * f64::from(self.sample_rate)).round() as u64
    }

    /// The time of a frame.
    pub fn seconds(self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.sample_rate)
    }
}
