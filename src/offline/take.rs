use crate::Excerpt;
use std::ops::{Bound, RangeBounds};
use upbeat_score::instruction::Instruction;
use upbeat_score::{Error, shared::Sound};

/// Rendered audio, with all that the scene said while making it. Samples are not clipped.
pub struct Take<R = (), O = ()> {
    pub(super) sample_rate: u32,
    pub(super) channels: Vec<Vec<f32>>,
    pub(super) instructions: Vec<Instruction>,
    pub(super) residuals: Vec<R>,
    pub(super) output: Option<O>,
    pub(super) warnings: Vec<Error>,
}

impl<R, O> Take<R, O> {
    /// One channel's samples, where 0 is the left; empty if there is no such channel.
    pub fn channel(&self, index: usize) -> &[f32] {
        self.channels.get(index).map_or(&[], Vec::as_slice)
    }

    /// How many channels it has.
    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    /// Frames per second.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// The largest magnitude in any channel, or NaN if a sample is.
    pub fn peak(&self) -> f32 {
        self.during(..).peak()
    }

    /// The part between two times, as far as the take has it, to measure. Times are seconds from the
    /// take's start.
    pub fn during(&self, seconds: impl RangeBounds<f64>) -> Excerpt<'_> {
        let sample_rate = f64::from(self.sample_rate);
        let length = self.channel(0).len();
        let frame = |bound: Bound<&f64>, unbounded: usize| match bound {
            Bound::Included(time) | Bound::Excluded(time) => {
                ((time * sample_rate).round() as usize).min(length)
            }
            Bound::Unbounded => unbounded,
        };
        let start = frame(seconds.start_bound(), 0);
        let frames = start..frame(seconds.end_bound(), length).max(start);
        Excerpt { channels: &self.channels, frames, sample_rate }
    }

    /// What the scene sent, in the order sent.
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// Each frame's residual.
    pub fn residuals(&self) -> &[R] {
        &self.residuals
    }

    /// What the scene ended with, if it ended during this take.
    pub fn output(&self) -> Option<&O> {
        self.output.as_ref()
    }

    /// Faults that rendering survived, such as a parameter that was not a number.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// Its samples as a sound, to play, convolve with or save.
    pub fn into_sound(self) -> Result<Sound, Error> {
        Sound::new(self.sample_rate, self.channels)
    }
}

impl<R, O> std::fmt::Debug for Take<R, O> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Take({} x {} at {} Hz)",
            self.channels(),
            self.channel(0).len(),
            self.sample_rate
        )
    }
}
