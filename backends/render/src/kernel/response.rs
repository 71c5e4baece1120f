//! An impulse response, cut into partitions that grow longer towards its tail.

use crate::vector::Rows;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex, num_complex::Complex};
use std::sync::Arc;
use upbeat_graph::BLOCK;

/// Partition lengths. Each tier but the first begins two of its own partitions into the response:
/// one for its input to arrive, and one over which its work is spread.
const LENGTHS: [usize; 3] = [BLOCK, 8 * BLOCK, 64 * BLOCK];

pub struct Response {
    pub channels: usize,
    pub frames: usize,
    pub tiers: Vec<Tier>,
}

/// The partitions of one length.
pub struct Tier {
    pub transform: Transform,
    pub partitions: usize,
    /// For each channel.
    pub spectra: Vec<Spectra>,
}

impl Response {
    pub fn new(channels: &[Vec<f32>]) -> Self {
        let (frames, mut planner) = (channels[0].len(), RealFftPlanner::new());
        let (mut tiers, mut start) = (Vec::new(), 0);
        for (index, length) in LENGTHS.into_iter().enumerate() {
            // A further tier pays for its transforms only if it has a few partitions.
            let end = match LENGTHS.get(index + 1) {
                Some(next) if frames > 4 * next => 2 * next,
                _ => frames,
            };
            if start < end {
                let transform = Transform {
                    length,
                    forward: planner.plan_fft_forward(2 * length),
                    inverse: planner.plan_fft_inverse(2 * length),
                };
                let spectra = channels.iter().map(|channel| transform.cut(&channel[start..end]));
                let (spectra, partitions) = (spectra.collect(), (end - start).div_ceil(length));
                tiers.push(Tier { transform, partitions, spectra });
            }
            start = end;
        }
        Self { channels: channels.len(), frames, tiers }
    }
}

/// The spectra of some partitions, in slices of `BLOCK` bins: a row of real parts, then one of
/// imaginary. The same slice of every partition lies together, as that is how they are read.
///
/// The lowest and highest bins are both real, and share the first place.
pub struct Spectra {
    pub rows: Rows,
    pub partitions: usize,
}

impl Spectra {
    pub fn new(length: usize, partitions: usize) -> Self {
        Self { rows: Rows::new(2 * length / BLOCK * partitions), partitions }
    }

    #[inline(always)]
    pub fn write(&mut self, partition: usize, bins: &[Complex<f32>]) {
        let (slices, highest) = bins.as_chunks::<BLOCK>();
        let pairs = self.rows.as_chunks_mut::<2>().0;
        for (index, slice) in slices.iter().enumerate() {
            let [real, imaginary] = &mut pairs[index * self.partitions + partition];
            for n in 0..BLOCK {
                (real[n], imaginary[n]) = (slice[n].re, slice[n].im);
            }
        }
        pairs[partition][1][0] = highest[0].re;
    }

    #[inline(always)]
    pub fn slice(&self, index: usize) -> &[[crate::vector::Row; 2]] {
        &self.rows.as_chunks().0[index * self.partitions..][..self.partitions]
    }
}

/// Fourier transforms over two partitions.
pub struct Transform {
    pub length: usize,
    pub forward: Arc<dyn RealToComplex<f32>>,
    pub inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Transform {
    fn cut(&self, samples: &[f32]) -> Spectra {
        let mut spectra = Spectra::new(self.length, samples.len().div_ceil(self.length));
        let (mut padded, mut bins) =
            (self.forward.make_input_vec(), self.forward.make_output_vec());
        let mut scratch = self.forward.make_scratch_vec();
        // The inverse transform does not divide by its length, so that is done here, once.
        let scale = 0.5 / self.length as f32;
        for (index, partition) in samples.chunks(self.length).enumerate() {
            padded.iter_mut().zip(partition).for_each(|(padded, sample)| *padded = sample * scale);
            padded[partition.len()..].fill(0.0);
            let done = self.forward.process_with_scratch(&mut padded, &mut bins, &mut scratch);
            done.expect("the plan made these lengths");
            spectra.write(index, &bins);
        }
        spectra
    }
}
