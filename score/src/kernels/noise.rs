use crate::dsp::{Chunk, Kernel, SettingSpec, Setup};

/// White noise, uniform from -1 up to 1. It repeats after 2³² samples, about a day.
///
/// Each sample is a hash of the seed and its own index, so there is no chain from one to the next
/// and the loop vectorises.
#[derive(Clone, Copy, Debug)]
pub struct Noise {
    key: u32,
    index: u32,
}

impl Noise {
    /// The sequence that `seed` picks, at its beginning.
    pub fn new(seed: u32) -> Self {
        Self { key: scramble(seed ^ GOLDEN), index: 0 }
    }

    /// Goes back to the beginning.
    #[inline]
    pub fn restart(&mut self) {
        self.index = 0;
    }

    /// Writes the next samples.
    #[inline]
    pub fn fill(&mut self, samples: &mut [f32]) {
        let mut index = self.index;
        for sample in samples {
            // The key enters between two rounds, so no sequence is another one delayed.
            let bits = scramble(scramble(index.wrapping_mul(GOLDEN)) ^ self.key);
            *sample = (bits.cast_signed() >> 8) as f32 / 8_388_608.0;
            index = index.wrapping_add(1);
        }
        self.index = index;
    }
}

impl Kernel for Noise {
    const NAME: &str = "noise";
    const INPUTS: &[&str] = &[];
    const SETTINGS: &[SettingSpec] = &[SettingSpec::whole("seed", 0).within(0.0, u32::MAX as f64)];
    type Channels = typenum::U1;

    fn new(setup: Setup<'_>) -> Self {
        Self::new(setup.number("seed") as u32)
    }

    #[inline]
    fn start(&mut self, _: f64) {
        self.restart();
    }

    #[inline]
    fn process(&mut self, mut chunk: Chunk<'_>) {
        self.fill(chunk.output(0));
    }
}

const GOLDEN: u32 = 0x9e37_79b9;

/// A bijection in which each input bit flips about half of the output bits.
#[inline]
fn scramble(x: u32) -> u32 {
    let x = (x ^ (x >> 16)).wrapping_mul(0x85eb_ca6b);
    let x = (x ^ (x >> 13)).wrapping_mul(0xc2b2_ae35);
    x ^ (x >> 16)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(seed: u32) -> Vec<f32> {
        let mut samples = vec![0.0; 100_000];
        Noise::new(seed).fill(&mut samples);
        samples
    }

    fn correlation(a: &[f32], b: &[f32]) -> f64 {
        3.0 * a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>() / b.len() as f64
    }

    #[test]
    fn noise_is_uniform_white_and_unrelated_between_seeds() {
        let samples = take(0);
        for tenth in 0..10 {
            let low = tenth as f32 / 5.0 - 1.0;
            let count = samples.iter().filter(|x| (low..low + 0.2).contains(x)).count();
            assert!((9_600..10_400).contains(&count), "{count} in tenth {tenth}");
        }
        for lag in 1..20 {
            assert!(correlation(&samples, &samples[lag..]).abs() < 0.015);
            assert!(correlation(&samples, &take(lag as u32)).abs() < 0.015);
        }
    }

    #[test]
    fn noise_does_not_depend_on_how_it_is_cut_and_restarts() {
        let mut noise = Noise::new(7);
        let mut pieces = [0.0; 100];
        noise.fill(&mut pieces);
        noise.restart();
        pieces.chunks_mut(7).for_each(|piece| noise.fill(piece));
        assert_eq!(pieces, take(7)[..100]);
    }
}
