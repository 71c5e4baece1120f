//! One cycle of a wave, at each of several bandwidths.

use super::blep::Blep;
use std::f32::consts::PI;
use std::sync::{Arc, OnceLock};
use upbeat_fft::{Complex, Fft, FftDirection};
use upbeat_score::node::Wave;

/// Harmonics of the standard waves: the full band down to 12 Hz at 48 kHz, as browsers have.
const HARMONICS: usize = 2_048;
/// A quarter of an octave, so that at 48 kHz a wave reaches at least 20 kHz.
const SPACING: f32 = 1.189_207;
/// How far under the strongest harmonic all the images made by interpolation stay, as a power.
const IMPURITY: f32 = 2e-9;

pub struct Wavetable {
    /// From the fewest harmonics to the most.
    bands: Vec<Band>,
    /// For a wave that is all straight lines and jumps.
    pub blep: Option<Blep>,
}

pub struct Band {
    harmonics: f32,
    /// The cycle is `1 << bits` samples long, and its first sample is repeated at the end.
    pub bits: u32,
    pub samples: Vec<f32>,
}

impl Wavetable {
    /// The table of a square, sawtooth or triangle. Each is built once.
    pub fn standard(wave: &Wave) -> Option<Arc<Self>> {
        static TABLES: [OnceLock<Arc<Wavetable>>; 3] = [const { OnceLock::new() }; 3];
        let index =
            [Wave::Square, Wave::Sawtooth, Wave::Triangle].iter().position(|w| w == wave)?;
        Some(TABLES[index].get_or_init(|| Self::of(wave).into()).clone())
    }

    pub fn of(wave: &Wave) -> Self {
        let spectrum = spectrum(wave);
        let most = spectrum.len();
        let mut transform = None;
        let mut bands = Vec::new();
        let mut count = 0;
        while count < most {
            count = ((count as f32 * SPACING) as usize).clamp(count + 1, most);
            bands.push(Band::new(&spectrum[..count], &mut transform));
        }
        // One scale for all, so that a harmonic's level does not depend on the pitch.
        let peak = bands.last().map_or(0.0, Band::peak);
        for sample in bands.iter_mut().flat_map(|band| &mut band.samples) {
            *sample *= peak.recip();
        }
        let blep = match wave {
            // The peaks that the series reach, but for their overshoot.
            Wave::Sawtooth => Some(Blep::new(false, PI / peak)),
            Wave::Square => Some(Blep::new(true, PI / 2.0 / peak)),
            _ => None,
        };
        Self { bands, blep }
    }

    pub fn bytes(&self) -> usize {
        self.bands.iter().map(|band| size_of_val(&band.samples[..])).sum()
    }

    /// How many bands lie wholly under the Nyquist frequency, given the fundamental's cycles per
    /// frame. The last of them is the one to play.
    #[inline]
    pub fn count_below_nyquist(&self, cycles: f32) -> usize {
        self.bands.partition_point(|band| band.harmonics * cycles < 0.5)
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn band(&self, count: usize) -> Option<&Band> {
        self.bands.get(count.checked_sub(1)?)
    }
}

impl Band {
    /// `transform` is the last band's, which often serves again.
    fn new(spectrum: &[Complex<f32>], transform: &mut Option<Arc<dyn Fft<f32>>>) -> Self {
        // Read in straight lines, harmonic h of a cycle of N samples has two images, each (h/N)²
        // of its size. The cycle is made just long enough to hide them.
        let powers = spectrum.iter().map(Complex::norm_sqr);
        let strongest = powers.clone().fold(1e-12, f32::max);
        let images: f32 = powers.zip(1..).map(|(power, h)| 2.2 * power * (h as f32).powi(4)).sum();
        let needed = (images / strongest).powf(0.25) / IMPURITY.powf(0.25);
        let len = (needed as usize).max(4 * spectrum.len()).clamp(512, 1 << 17).next_power_of_two();
        // The transform is of half the length, with the odd samples as its imaginary parts.
        let half = len / 2;
        transform.take_if(|transform| transform.len() != half);
        let mut bins = vec![Complex::ZERO; half];
        for (h, harmonic) in (1..).zip(spectrum) {
            // Straight lines also dull each harmonic, by this much.
            let angle = PI * h as f32 / len as f32;
            let even = harmonic * (angle / angle.sin()).powi(2);
            let odd = even * Complex::cis(2.0 * angle);
            bins[h] += even + Complex::<f32>::I * odd;
            bins[half - h] += even.conj() + Complex::<f32>::I * odd.conj();
        }
        transform
            .get_or_insert_with(|| upbeat_fft::plan(half, FftDirection::Inverse))
            .process(&mut bins);
        let mut samples = vec![bins[0].re; len + 1];
        for (pair, bin) in samples.as_chunks_mut().0.iter_mut().zip(&bins) {
            *pair = [bin.re, bin.im];
        }
        Self { harmonics: spectrum.len() as f32, bits: len.ilog2(), samples }
    }

    fn peak(&self) -> f32 {
        self.samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
    }
}

/// Harmonics from the first to the last that is not zero, scaled so that no part is over 1.
fn spectrum(wave: &Wave) -> Vec<Complex<f32>> {
    let sines =
        |size: fn(usize) -> f32| (1..=HARMONICS).map(|h| Complex::new(0.0, -size(h))).collect();
    let mut spectrum: Vec<_> = match wave {
        Wave::Square => sines(|h| (h % 2) as f32 / h as f32),
        Wave::Sawtooth => sines(|h| [-1.0, 1.0][h % 2] / h as f32),
        Wave::Triangle => sines(|h| [0.0, 1.0, 0.0, -1.0][h % 4] / (h * h) as f32),
        Wave::Periodic { real, imag } => {
            let largest = real.iter().skip(1).chain(imag.iter().skip(1));
            let largest = largest.fold(f32::MIN_POSITIVE, |most, x| most.max(x.abs()));
            let term = |terms: &[f32], h| terms.get(h).map_or(0.0, |x: &f32| x / largest);
            let harmonics = 1..real.len().max(imag.len());
            harmonics.map(|h| Complex::new(term(real, h), -term(imag, h))).collect()
        }
        _ => vec![Complex::new(0.0, -1.0)],
    };
    spectrum.truncate(spectrum.iter().rposition(|x| x.norm_sqr() > 0.0).map_or(0, |last| last + 1));
    spectrum
}
