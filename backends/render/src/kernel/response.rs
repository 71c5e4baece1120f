//! An impulse response, cut into partitions that grow longer towards its tail.

use crate::memory::LargeRows;
use crate::vector::Row;
use std::sync::{Arc, OnceLock};
use upbeat_fft::{Complex, Fft, FftDirection};
use upbeat_score::BLOCK;

/// Partition lengths. Each tier but the first begins two of its own partitions into the response:
/// one for its input to arrive, and one over which its work is spread.
const LENGTHS: [usize; 3] = [BLOCK, 8 * BLOCK, 64 * BLOCK];

/// A long response does not fit in the cache. So when a slice of it is fetched, it is used for this
/// many partitions of output, as far as their input is known.
pub const AHEAD: usize = 4;

/// Memory is slow to begin each run and quick after that, so slices are as wide as lets the sums
/// for one stay in the first-level cache.
const WIDEST_SLICE: usize = 2;

pub struct Response {
    pub channels: usize,
    pub frames: usize,
    pub tiers: Vec<Tier>,
}

/// The partitions of one length.
pub struct Tier {
    pub transform: &'static Transform,
    pub partitions: usize,
    /// For each channel, with enough silent partitions at the end to work ahead into.
    pub spectra: Vec<Spectra>,
}

impl Response {
    pub fn new(channels: &[Vec<f32>]) -> Self {
        static TRANSFORMS: [OnceLock<Transform>; 3] = [const { OnceLock::new() }; 3];
        let frames = channels[0].len();
        let mut tiers = Vec::new();
        let mut start = 0;
        for (index, length) in LENGTHS.into_iter().enumerate() {
            // A further tier pays for its transforms only if it has a few partitions.
            let end = match LENGTHS.get(index + 1) {
                Some(next) if frames > 4 * next => 2 * next,
                _ => frames,
            };
            if start < end {
                let transform = TRANSFORMS[index].get_or_init(|| Transform::new(length));
                let spectra = channels.iter().map(|channel| transform.cut(&channel[start..end]));
                let spectra = spectra.collect();
                let partitions = (end - start).div_ceil(length);
                tiers.push(Tier { transform, partitions, spectra });
            }
            start = end;
        }
        Self { channels: channels.len(), frames, tiers }
    }
}

/// `BLOCK` bins of a spectrum: a row of real parts, then one of imaginary.
pub type Bins = [Row; 2];

/// The spectra of some partitions, cut into slices. The same slice of every partition lies
/// together, as that is how they are read.
pub struct Spectra {
    rows: LargeRows,
    partitions: usize,
    /// The [`Bins`] in a slice of one partition.
    pub width: usize,
}

impl Spectra {
    pub fn new(length: usize, partitions: usize) -> Self {
        let width = WIDEST_SLICE.min(length / BLOCK);
        Self { rows: LargeRows::new(2 * length / BLOCK * partitions), partitions, width }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn slice(&self, index: usize) -> &[Bins] {
        let len = self.partitions * self.width;
        &self.rows.as_chunks().0[index * len..][..len]
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn slice_mut(&mut self, index: usize) -> &mut [Bins] {
        let len = self.partitions * self.width;
        &mut self.rows.as_chunks_mut().0[index * len..][..len]
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn write(&mut self, partition: usize, spectrum: &[Complex<f32>]) {
        let width = self.width;
        for (index, from) in spectrum.as_chunks().0.chunks(width).enumerate() {
            for (from, to) in from.iter().zip(&mut self.slice_mut(index)[partition * width..]) {
                split(from, to);
            }
        }
    }

    /// Reads each slice from the partition that is named for it.
    #[cfg_attr(optimized, inline(always))]
    pub fn read(&self, partition: impl Fn(usize) -> usize, spectrum: &mut [Complex<f32>]) {
        for (index, to) in spectrum.as_chunks_mut().0.chunks_mut(self.width).enumerate() {
            for (from, to) in self.slice(index)[partition(index) * self.width..].iter().zip(to) {
                join(from, to);
            }
        }
    }
}

#[cfg_attr(optimized, inline(always))]
fn join([real, imaginary]: &Bins, bins: &mut [Complex<f32>; BLOCK]) {
    for n in 0..BLOCK {
        bins[n] = Complex::new(real[n], imaginary[n]);
    }
}

#[cfg_attr(optimized, inline(always))]
fn split(bins: &[Complex<f32>; BLOCK], [real, imaginary]: &mut Bins) {
    for n in 0..BLOCK {
        real[n] = bins[n].re;
        imaginary[n] = bins[n].im;
    }
}

/// Takes two partitions of real samples to one partition's length of complex bins, and back.
///
/// The second partition goes in as the imaginary part, and sample `n` is turned by `n / length` of
/// a right angle. Products of such spectra are convolutions that wrap round with their sign
/// changed. Overlap-save drops what wraps, so this serves as a real transform would, but needs no
/// untangling of bins afterwards.
pub struct Transform {
    pub length: usize,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    cosines: Vec<f32>,
    sines: Vec<f32>,
}

impl Transform {
    fn new(length: usize) -> Self {
        let turn = |n| (std::f64::consts::FRAC_PI_2 * n as f64 / length as f64).sin_cos();
        let (sines, cosines) =
            (0..length).map(turn).map(|(sin, cos)| (sin as f32, cos as f32)).unzip();
        let forward = upbeat_fft::plan(length, FftDirection::Forward);
        let inverse = upbeat_fft::plan(length, FftDirection::Inverse);
        Self { length, forward, inverse, cosines, sines }
    }

    pub fn scratch_len(&self) -> usize {
        self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len())
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn forward(
        &self,
        older: &[f32],
        newer: &[f32],
        bins: &mut [Complex<f32>],
        scratch: &mut [Complex<f32>],
    ) {
        let turns = self.cosines.iter().zip(&self.sines);
        for ((bin, (&re, &im)), (&cos, &sin)) in
            bins.iter_mut().zip(older.iter().zip(newer)).zip(turns)
        {
            *bin = Complex::new(re * cos - im * sin, re * sin + im * cos);
        }
        self.forward.process_with_scratch(bins, scratch);
    }

    /// Gives only the newer partition, and leaves nothing of use in `bins`.
    #[cfg_attr(optimized, inline(always))]
    pub fn inverse(
        &self,
        bins: &mut [Complex<f32>],
        newer: &mut [f32],
        scratch: &mut [Complex<f32>],
    ) {
        self.inverse.process_with_scratch(bins, scratch);
        let turns = self.cosines.iter().zip(&self.sines);
        for ((sample, bin), (&cos, &sin)) in newer.iter_mut().zip(&*bins).zip(turns) {
            *sample = bin.im * cos - bin.re * sin;
        }
    }

    fn cut(&self, samples: &[f32]) -> Spectra {
        let mut spectra =
            Spectra::new(self.length, samples.len().div_ceil(self.length) + AHEAD - 1);
        let mut padded = vec![0.0; self.length];
        let silence = vec![0.0; self.length];
        let [mut bins, mut scratch] =
            [self.length, self.scratch_len()].map(|len| vec![Complex::ZERO; len]);
        // The inverse transform does not divide by its length, so that is done here, once.
        let scale = 1.0 / self.length as f32;
        for (index, partition) in samples.chunks(self.length).enumerate() {
            padded.iter_mut().zip(partition).for_each(|(padded, sample)| *padded = sample * scale);
            padded[partition.len()..].fill(0.0);
            self.forward(&padded, &silence, &mut bins, &mut scratch);
            spectra.write(index, &bins);
        }
        spectra
    }
}
