use std::f64::consts::{LN_10, TAU};
use upbeat_score::kernels::Noise;
use upbeat_score::shared::Sound;

const RATE: u32 = 48_000;
/// Seconds before the first reflection, which keep attacks clear, and over which they then build up.
const GAP: f64 = 0.012;
const ONSET: f64 = 0.008;
/// The hertz above which the sound dies sooner, and how many times sooner.
const TREBLE: f64 = 5_000.0;
const DAMPING: f64 = 2.5;
/// The hertz below which it is thinned, so that a bass line stays distinct.
const RUMBLE: f64 = 90.0;

/// A space for [`Signal::reverb`](crate::signal::Signal::reverb). Make it once, outside the frames.
/// Clones are the same room.
///
/// Its response is decaying noise, unrelated between left and right, whose treble dies first. For a
/// recorded response, use [`convolve`](crate::signal::Signal::convolve).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Room(pub(crate) Sound);

impl Room {
    /// A room whose midrange falls by 60 dB in `decay` seconds, held between 0.1 and 20.
    pub fn new(decay: f64) -> Self {
        let decay = if decay >= 0.1 { decay.min(20.0) } else { 0.1 };
        let sides = vec![response(decay, 1), response(decay, 2)];
        Self(Sound::new(RATE, sides).expect("the samples are finite, and few enough"))
    }
}

/// One side, scaled so that in the midrange it returns the power that it is given.
fn response(decay: f64, seed: u32) -> Vec<f32> {
    let rate = f64::from(RATE);
    let mut samples = vec![0.0; (decay * rate) as usize];
    Noise::new(seed).fill(&mut samples);

    let [treble, rumble] = [TREBLE, RUMBLE].map(|hertz| 1.0 - (-TAU * hertz / rate).exp());
    let [slow, fast] = [1.0, DAMPING].map(|times| (-3.0 * LN_10 * times / (decay * rate)).exp());
    let mut once = 0.0;
    let mut low = 0.0;
    let mut lowest = 0.0;
    let mut low_level = 1.0;
    let mut high_level = 1.0;
    let mut energy = 0.0;
    for (index, sample) in (0..).zip(&mut samples) {
        lowest += rumble * (f64::from(*sample) - lowest);
        let noise = f64::from(*sample) - lowest;
        once += treble * (noise - once);
        low += treble * (once - low);
        let onset = (f64::from(index) / (ONSET * rate)).min(1.0);
        *sample = (onset * (low * low_level + (noise - low) * high_level)) as f32;
        // Uniform noise has a power of one third.
        energy += (onset * low_level).powi(2) / 3.0;
        low_level *= slow;
        high_level *= fast;
    }
    let scale = energy.sqrt().recip() as f32;
    let gap = std::iter::repeat_n(0.0, (GAP * rate) as usize);
    gap.chain(samples.into_iter().map(|sample| sample * scale)).collect()
}
