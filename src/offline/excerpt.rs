//! Measures of rendered sound, for tests.

use std::f64::consts::TAU;
use std::ops::Range;

/// Samples below this, 80 dB under full scale, count as silence.
const SILENCE: f32 = 1e-4;
/// The lowest pitch that is looked for, and the most seconds that are searched.
const LOWEST_HERTZ: f64 = 20.0;
const PITCH_SECONDS: f64 = 0.15;
/// A lag is taken for the period if a copy shifted by it differs by less than this share of the mean.
const LIKENESS: f64 = 0.1;

/// A stretch of a [`Take`](crate::Take), to measure. Made by [`Take::during`](crate::Take::during).
///
/// The levels of one that has no samples are NaN, so that no test passes on nothing.
///
/// ```
/// # use upbeat::prelude::*;
/// let beep = looping(|_: &Env| speaker(triangle(220.0).gated(Gate::between(0.5, 0.8)).pan(-1.0)));
/// let take = Offline::new(48_000).render(beep, 1.0)?;
/// assert!((take.during(..).onset().unwrap() - 0.5).abs() < 1e-4);
/// assert!((take.during(0.6..0.7).pitch().unwrap() - 220.0).abs() < 0.1);
/// assert!(take.during(..).only(1).peak() < 1e-6);
/// # Ok::<(), upbeat::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Excerpt<'a> {
    pub(super) channels: &'a [Vec<f32>],
    pub(super) frames: Range<usize>,
    pub(super) sample_rate: f64,
}

impl<'a> Excerpt<'a> {
    /// The same stretch of one channel, where 0 is the left; empty if there is no such channel.
    pub fn only(&self, channel: usize) -> Self {
        let channels = self.channels.get(channel).map_or(&[][..], std::slice::from_ref);
        Self { channels, ..self.clone() }
    }

    /// One channel's samples; empty if there is no such channel.
    pub fn channel(&self, index: usize) -> &'a [f32] {
        self.channels.get(index).map_or(&[], |channel| &channel[self.frames.clone()])
    }

    /// The largest magnitude in any channel, or NaN if a sample is.
    pub fn peak(&self) -> f32 {
        self.samples().map(f32::abs).max_by(f32::total_cmp).unwrap_or(f32::NAN)
    }

    /// The root mean square of all its samples.
    pub fn rms(&self) -> f32 {
        let count = self.channels.len() * self.frames.len();
        let energy: f64 = self.samples().map(|sample| f64::from(sample).powi(2)).sum();
        (energy / count as f64).sqrt() as f32
    }

    /// The time, in the take, of its first sample above -80 dB.
    pub fn onset(&self) -> Option<f64> {
        let sounds = |&frame: &usize| self.channels.iter().any(|row| row[frame].abs() > SILENCE);
        self.frames.clone().find(sounds).map(|frame| frame as f64 / self.sample_rate)
    }

    /// The amplitude of the sine at one frequency in the mean of its channels. Through the Hann
    /// window that is used, sines can be told apart if they are 2 Hz apart in an excerpt of a second,
    /// or 20 Hz in a tenth.
    pub fn level(&self, hertz: f64) -> f32 {
        let count = self.frames.len() as f64;
        let step = TAU * hertz / self.sample_rate;
        let mut real = 0.0;
        let mut imaginary = 0.0;
        for (index, sample) in self.mono().enumerate() {
            let weighted = sample * (1.0 - (TAU * index as f64 / count).cos());
            let (sine, cosine) = (step * index as f64).sin_cos();
            real += weighted * cosine;
            imaginary += weighted * sine;
        }
        (2.0 * real.hypot(imaginary) / count) as f32
    }

    /// The frequency at which the mean of its channels repeats in its first 150 ms, if it does so at
    /// least twice. That is the pitch of one note of any wave; a chord gives a common root or nothing.
    pub fn pitch(&self) -> Option<f64> {
        let samples: Vec<f64> =
            self.mono().take((PITCH_SECONDS * self.sample_rate) as usize).collect();
        let longest = ((self.sample_rate / LOWEST_HERTZ) as usize).min(samples.len() / 2);
        let head = &samples[..samples.len() - longest];
        let difference = |lag: usize| -> f64 {
            head.iter().zip(&samples[lag..]).map(|(a, b)| (a - b) * (a - b)).sum()
        };
        // This is de Cheveigné and Kawahara's YIN: the first dip that is well under the mean so far.
        let mut before = 0.0;
        let mut here = difference(1.min(longest));
        let mut total = 0.0;
        for lag in 1..longest {
            let after = difference(lag + 1);
            total += here;
            if here < before && here <= after {
                let shift = (before - after) / (2.0 * (before - 2.0 * here + after));
                if (here - (before - after) * shift / 4.0) * (lag as f64) < LIKENESS * total {
                    return Some(self.sample_rate / (lag as f64 + shift));
                }
            }
            before = here;
            here = after;
        }
        None
    }

    fn samples(&self) -> impl Iterator<Item = f32> {
        (0..self.channels.len()).flat_map(|index| self.channel(index)).copied()
    }

    fn mono(&self) -> impl Iterator<Item = f64> {
        let share = 1.0 / self.channels.len() as f64;
        let sum = |frame: usize| self.channels.iter().map(|row| f64::from(row[frame])).sum::<f64>();
        self.frames.clone().map(move |frame| share * sum(frame))
    }
}

impl std::fmt::Debug for Excerpt<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Excerpt({} x {:?})", self.channels.len(), self.frames)
    }
}
