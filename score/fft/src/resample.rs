//! Changing a sample rate by filtering a spectrum and transforming it back at another length.

use crate::plan::plan;
use rustfft::{FftDirection, num_complex::Complex};
use std::f64::consts::{PI, TAU};

/// The filter's least length, in frames of the lower rate.
const TAPS: usize = 1_024;
/// Half the width of the window's main lobe, in cycles over its length.
const LOBE: f64 = 7.0;

/// One channel at another rate, band-limited and in time with the original. Neither rate may be
/// zero. `go_on` is asked between chunks, and there is no result if it says no.
#[inline(never)]
pub fn resample(
    samples: &[f32],
    from: u32,
    to: u32,
    go_on: &mut dyn FnMut() -> bool,
) -> Option<Vec<f32>> {
    if from == to {
        return Some(samples.to_vec());
    }
    let frames = (samples.len() as u64 * u64::from(to)).div_ceil(from.into()) as usize;

    // The filter is as long as a chunk, and delays by half of one: a whole number of frames on
    // both sides only if the chunk is an even number of the rates' common periods.
    let common = greatest_common_divisor(from, to);
    let periods = 2 * (TAPS / 2).div_ceil((from.min(to) / common) as usize);
    let taken = periods * (from / common) as usize;
    let made = periods * (to / common) as usize;
    let delay = made / 2;

    let forward = plan(2 * taken, FftDirection::Forward);
    let inverse = plan(2 * made, FftDirection::Inverse);
    let room = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
    let mut scratch = vec![Complex::ZERO; room];
    let mut filter = lowpass(taken, taken.min(made));
    forward.process_with_scratch(&mut filter, &mut scratch);

    let mut input = vec![Complex::ZERO; 2 * taken];
    let mut output = vec![Complex::ZERO; 2 * made];
    let mut converted = vec![0.0; frames + 3 * made];
    // The filter is real, so one chunk can go through as the real part and the next as the other.
    for (index, pair) in samples.chunks(2 * taken).enumerate() {
        if !go_on() {
            return None;
        }
        let (first, second) = pair.split_at(taken.min(pair.len()));
        input.fill(Complex::ZERO);
        input.iter_mut().zip(first).for_each(|(both, &sample)| both.re = sample);
        input.iter_mut().zip(second).for_each(|(both, &sample)| both.im = sample);
        forward.process_with_scratch(&mut input, &mut scratch);
        output.fill(Complex::ZERO);
        output[0] = input[0] * filter[0];
        for bin in 1..taken.min(made) {
            output[bin] = input[bin] * filter[bin];
            output[2 * made - bin] = input[2 * taken - bin] * filter[2 * taken - bin];
        }
        inverse.process_with_scratch(&mut output, &mut scratch);
        let sums = &mut converted[2 * made * index..];
        sums.iter_mut().zip(&output).for_each(|(sum, both)| *sum += both.re);
        sums[made..].iter_mut().zip(&output).for_each(|(sum, both)| *sum += both.im);
    }
    converted.drain(..delay);
    converted.truncate(frames);
    Some(converted)
}

/// A sinc in a squared Blackman-Harris window, that passes nothing from half of `band` cycles over
/// its length. It is padded to twice that length, and undoes the transforms' gain.
fn lowpass(length: usize, band: usize) -> Vec<Complex<f32>> {
    let cutoff = (band as f64 / 2.0 - LOBE) / length as f64;
    let tap = |index: usize| {
        let distance = index as f64 - (length / 2) as f64;
        let cosine = |harmonic: f64| (harmonic * TAU * distance / length as f64).cos();
        let window =
            0.35875 + 0.48829 * cosine(1.0) + 0.14128 * cosine(2.0) + 0.01168 * cosine(3.0);
        let sinc = match distance {
            0.0 => 2.0 * cutoff,
            _ => (TAU * cutoff * distance).sin() / (PI * distance),
        };
        Complex::from((sinc * window * window / (2 * length) as f64) as f32)
    };
    let mut taps: Vec<_> = (0..length).map(tap).collect();
    taps.resize(2 * length, Complex::ZERO);
    taps
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
