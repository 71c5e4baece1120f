//! Measures of recorded sound. They share no code with what they judge.

use std::f64::consts::TAU;
use std::path::Path;

/// Reads a file of little-endian 32-bit floats, or nothing if there is none yet.
pub fn read_raw(path: &Path) -> Vec<f32> {
    let bytes = std::fs::read(path).unwrap_or_default();
    bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

/// One channel of interleaved samples.
pub fn channel(samples: &[f32], index: usize, channels: usize) -> Vec<f32> {
    samples.chunks_exact(channels).map(|frame| frame[index]).collect()
}

/// The largest magnitude, or NaN if there is one.
pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample.abs()).max_by(f32::total_cmp).unwrap_or(0.0)
}

/// The samples without the silence at either end.
pub fn trim(samples: &[f32]) -> &[f32] {
    let sounds = |sample: &f32| sample.abs() > 1e-6;
    let start = samples.iter().position(sounds).unwrap_or(0);
    &samples[start..samples.iter().rposition(sounds).map_or(0, |last| last + 1)]
}

/// The amplitude of the sine at one frequency, seen through a Hann window.
pub fn level(samples: &[f32], hertz: f64, sample_rate: u32) -> f64 {
    let count = samples.len() as f64;
    let step = TAU * hertz / f64::from(sample_rate);
    let mut real = 0.0;
    let mut imaginary = 0.0;
    for (index, &sample) in samples.iter().enumerate() {
        let weighted = f64::from(sample) * (1.0 - (TAU * index as f64 / count).cos());
        real += weighted * (step * index as f64).cos();
        imaginary += weighted * (step * index as f64).sin();
    }
    2.0 * f64::hypot(real, imaginary) / count.max(1.0)
}

/// The frequency of a plain tone, from the median time between rising zero crossings, which a few
/// dropouts do not move. It is 0 if there is no tone.
pub fn pitch(samples: &[f32], sample_rate: u32) -> f64 {
    let rising = samples.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] > 0.0);
    let times: Vec<f64> =
        rising.map(|(at, pair)| at as f64 + f64::from(pair[0] / (pair[0] - pair[1]))).collect();
    let mut periods: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    periods.sort_by(f64::total_cmp);
    periods.get(periods.len() / 2).map_or(0.0, |period| f64::from(sample_rate) / period)
}

/// The most by which a sample differs from what its two neighbours imply for a sine of this
/// frequency. A click, a gap, or a lost or repeated frame shows here; a slow fade hardly does.
pub fn roughness(samples: &[f32], hertz: f64, sample_rate: u32) -> f32 {
    let twice_cosine = (2.0 * (TAU * hertz / f64::from(sample_rate)).cos()) as f32;
    let errors: Vec<f32> = samples.windows(3).map(|x| x[0] + x[2] - twice_cosine * x[1]).collect();
    peak(&errors)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_tone_measures_as_itself_and_one_lost_frame_shows() {
        let mut tone: Vec<f32> =
            (0..9600).map(|n| (0.5 * (TAU * 443.0 * f64::from(n) / 48e3).sin()) as f32).collect();
        assert!((pitch(&tone, 48_000) - 443.0).abs() < 0.01);
        assert!((level(&tone, 443.0, 48_000) - 0.5).abs() < 1e-3);
        assert!(level(&tone, 470.0, 48_000) < 0.005);
        assert!(roughness(&tone, 443.0, 48_000) < 1e-6);
        tone.remove(5000);
        assert!(roughness(&tone, 443.0, 48_000) > 1e-3);
    }
}
