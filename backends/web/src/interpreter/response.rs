//! An impulse response as a convolver needs it: at the context's rate, and already scaled, as
//! Chromium's own scale is 0.7% off.
//!
//! The native renderer resamples by FFT, whose code would add 50 KB to every page's download.

use std::f64::consts::PI;
use upbeat_score::{Error, shared::Sound};

/// Zero crossings on each side of the filter, and table entries for each.
const CROSSINGS: usize = 32;
const STEPS: usize = 512;

pub fn prepare(sound: &Sound, normalize: bool, sample_rate: u32) -> Result<Sound, Error> {
    let step = f64::from(sound.sample_rate()) / f64::from(sample_rate);
    let mut channels: Vec<_> =
        (0..sound.channels()).map(|c| resample(sound.channel(c), step)).collect();
    // https://www.w3.org/TR/webaudio/#dom-convolvernode-normalize
    let energy: f64 = channels.iter().flatten().map(|&x| f64::from(x).powi(2)).sum();
    let power = (energy / (channels.len() * channels[0].len()) as f64).sqrt().max(0.000_125);
    let paths = if channels.len() == 4 { 0.5 } else { 1.0 };
    let normal = 0.001_25 / power * 44_100.0 / f64::from(sample_rate) * paths;
    let scale = if normalize { normal } else { step } as f32;
    channels.iter_mut().flatten().for_each(|sample| *sample *= scale);
    Sound::new(sample_rate, channels)
}

/// Reads every `step` frames, through a sinc in a Blackman window.
fn resample(samples: &[f32], step: f64) -> Vec<f32> {
    if step == 1.0 {
        return samples.to_vec();
    }
    let tap = |index: usize| {
        let angle = (PI * index as f64 / STEPS as f64).max(1e-9);
        let turn = angle / CROSSINGS as f64;
        angle.sin() / angle * (0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos())
    };
    let table: Vec<f64> = (0..CROSSINGS * STEPS + 2).map(tap).collect();
    let width = step.max(1.0);
    let reach = CROSSINGS as f64 * width;
    let pace = STEPS as f64 / width;
    let read = |frame: usize| {
        let centre = frame as f64 * step;
        let near =
            (centre - reach).ceil() as usize..samples.len().min((centre + reach) as usize + 1);
        let weigh = |n: usize| {
            let place = (n as f64 - centre).abs() * pace;
            let (below, above) = (table[place as usize], table[place as usize + 1]);
            f64::from(samples[n]) * (below + (above - below) * place.fract())
        };
        (near.map(weigh).sum::<f64>() / width) as f32
    };
    (0..(samples.len() as f64 / step).ceil() as usize).map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use upbeat_score::kernels::impulse_response;

    #[test]
    fn responses_match_the_native_renderers_at_any_rate() {
        for (rate, normalize) in [(48_000, true), (44_100, true), (44_100, false), (96_000, false)]
        {
            let chirp = |n: u32| {
                let time = f64::from(n) / f64::from(rate);
                ((PI * time * 10.0).sin().powi(2) * (5e5 * time * time).sin()) as f32
            };
            let sound = Sound::new(rate, vec![(0..rate / 10).map(chirp).collect()]).unwrap();
            let ours = prepare(&sound, normalize, 48_000).unwrap();
            let native = impulse_response(&sound, normalize, 48_000).unwrap().remove(0);
            let peak = native.iter().fold(0.0f32, |peak, x| peak.max(x.abs()));
            assert!(ours.frames().abs_diff(native.len()) <= 1);
            for (ours, native) in ours.channel(0).iter().zip(native) {
                assert!((ours - native).abs() < 1e-3 * peak, "{ours} and {native} from {rate} Hz");
            }
        }
    }
}
