use crate::BLOCK;
use crate::node::{Block, Dsp, ParamSpec, params};

/// A lookahead limiter. It delays its input by one block, over which the gain eases down to meet
/// each peak. All channels share one gain, and a signal under the ceiling passes unchanged.
#[derive(Clone, Debug)]
pub struct Limiter {
    sample_rate: f64,
    delayed: Vec<[f32; BLOCK]>,
    /// For each frame of the last block, the most gain that it and those after it allow.
    allowed: [f32; BLOCK],
    /// The last block's reductions, before they were averaged.
    cuts: [f64; BLOCK],
}

impl Dsp for Limiter {
    const NAME: &'static str = "limiter";
    const PARAMS: &'static [ParamSpec] = params::LIMITER;

    fn new(sample_rate: u32, channels: usize) -> Self {
        Self {
            sample_rate: sample_rate.into(),
            delayed: vec![[0.0; BLOCK]; channels],
            allowed: [1.0; BLOCK],
            cuts: [0.0; BLOCK],
        }
    }

    #[inline]
    fn process(&mut self, block: Block<'_>) {
        let [ceilings, releases, ..] = block.params else { return };
        let mut peaks = [0.0f32; BLOCK];
        for (row, delayed) in block.audio.iter_mut().zip(&mut self.delayed) {
            for (sample, peak) in row.iter_mut().zip(&mut peaks) {
                *sample = if sample.is_finite() { *sample } else { 0.0 };
                *peak = peak.max(sample.abs());
            }
            std::mem::swap(row, delayed);
        }
        let gains = self.gains(&peaks, ceilings, releases[0]);
        for row in block.audio {
            for ((sample, gain), ceiling) in row.iter_mut().zip(gains).zip(ceilings) {
                // This catches rounding, and a ceiling that fell during the lookahead.
                *sample = (*sample * gain).min(*ceiling).max(-ceiling);
            }
        }
    }
}

impl Limiter {
    /// A sliding minimum, a release, then a sliding mean. Every term of the mean has seen the
    /// delayed frame, so the mean is never more than that frame allows.
    #[inline]
    fn gains(
        &mut self,
        peaks: &[f32; BLOCK],
        ceilings: &[f32; BLOCK],
        release: f32,
    ) -> [f32; BLOCK] {
        let mut gains = [1.0; BLOCK];
        let mut sum: f64 = self.cuts.iter().sum();
        if sum == 0.0 && peaks.iter().zip(ceilings).fold(true, |all, (p, c)| all & (p <= c)) {
            return gains;
        }
        // A rational stand-in for `exp`, whose last bit differs between platforms.
        let frames = f64::from(release) * self.sample_rate;
        let keep = frames / (frames + 1.0);
        let (mut least, mut cut) = (1.0f32, self.cuts[BLOCK - 1]);
        for n in 0..BLOCK {
            let allowed = if peaks[n] > ceilings[n] { ceilings[n] / peaks[n] } else { 1.0 };
            least = least.min(allowed);
            let released = if cut > 1e-8 { cut * keep } else { 0.0 };
            cut = released.max(1.0 - f64::from(least.min(self.allowed[n])));
            sum += cut - self.cuts[n];
            (self.allowed[n], self.cuts[n]) = (allowed, cut);
            gains[n] = (1.0 - sum / BLOCK as f64) as f32;
        }
        for n in (1..BLOCK).rev() {
            self.allowed[n - 1] = self.allowed[n - 1].min(self.allowed[n]);
        }
        gains
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(input: impl Fn(usize) -> f32, blocks: usize) -> Vec<f32> {
        let mut limiter = Limiter::new(48_000, 1);
        let output = (0..blocks).flat_map(|block| {
            let mut audio = [std::array::from_fn(|n| input(block * BLOCK + n))];
            limiter.process(Block::new(&mut audio, &[[0.5; BLOCK], [0.01; BLOCK]]));
            audio[0]
        });
        output.skip(BLOCK).collect()
    }

    #[test]
    fn the_gain_eases_down_to_meet_a_peak_and_then_recovers_exactly() {
        let output = limit(|n| if n == 300 { 5.0 } else { 0.25 }, 100);
        assert!((output[300] - 0.5).abs() < 1e-6);
        assert!((output[299] - 0.025).abs() < 1e-6, "the peak was clipped, not ducked");
        assert!(output[..299].windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.002));
        assert_eq!([output[171], output[12_000]], [0.25; 2]);
    }

    #[test]
    fn nothing_passes_the_ceiling() {
        let wild = [0.1, -1e30, f32::NAN, 3.0, f32::INFINITY, 0.0, -0.6];
        assert!(limit(|n| wild[n / 97 % 7], 50).iter().all(|x| x.abs() <= 0.5));
    }
}
