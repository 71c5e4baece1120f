use crate::BLOCK;
use crate::dsp::{AsInput, Chunk, Kernel, ParamSpec, Setup};
use std::ops::Range;

/// A lookahead limiter. It delays its input by one block, over which the gain eases down to meet
/// each peak. All channels share one gain, and a signal under the ceiling passes unchanged.
///
/// Each array is a ring of the last block's frames, indexed by a frame's place in its block.
#[derive(Clone, Debug)]
pub struct Limiter {
    sample_rate: f64,
    delayed: Vec<[f32; BLOCK]>,
    /// The most gain that a frame allows. Once its block is over, that those after it allow too.
    allowed: [f32; BLOCK],
    /// The most gain that this block's frames so far allow.
    least: f32,
    /// The reductions, before they are averaged.
    cuts: [f64; BLOCK],
    sum_of_cuts: f64,
    is_reducing: bool,
}

impl Kernel for Limiter {
    const NAME: &str = "limiter";
    const PARAMS: &[ParamSpec] = &[
        ParamSpec::new("ceiling", 1.0).within(0.0, f32::MAX),
        ParamSpec::new("release", 0.1).within(0.001, 10.0).k_rate(),
    ];
    type Channels = AsInput;

    fn latency(_: Setup<'_>) -> u64 {
        BLOCK as u64
    }

    fn new(setup: Setup<'_>) -> Self {
        Self {
            sample_rate: setup.sample_rate.into(),
            delayed: vec![[0.0; BLOCK]; setup.channels],
            allowed: [1.0; BLOCK],
            least: 1.0,
            cuts: [0.0; BLOCK],
            sum_of_cuts: 0.0,
            is_reducing: false,
        }
    }

    #[inline]
    fn process(&mut self, mut chunk: Chunk<'_>) {
        let places = chunk.places();
        let ceilings = chunk.param(0);
        let peaks = &mut [0.0f32; BLOCK][places.clone()];
        for (channel, delayed) in self.delayed.iter_mut().enumerate() {
            let delayed = &mut delayed[places.clone()];
            chunk.output(channel).copy_from_slice(delayed);
            for ((kept, &sample), peak) in
                delayed.iter_mut().zip(chunk.input(0, channel)).zip(&mut *peaks)
            {
                *kept = if sample.is_finite() { sample } else { 0.0 };
                *peak = peak.max(kept.abs());
            }
        }
        self.is_reducing |= peaks.iter().zip(ceilings).fold(false, |any, (p, c)| any | (p > c));
        let gains = match self.is_reducing {
            true => self.gains(places.clone(), peaks, ceilings, chunk.param(1)[0]),
            false => [1.0; BLOCK],
        };
        for output in chunk.outputs() {
            for ((sample, gain), ceiling) in output.iter_mut().zip(&gains).zip(ceilings) {
                // This catches rounding, and a ceiling that fell during the lookahead.
                *sample = (*sample * gain).min(*ceiling).max(-ceiling);
            }
        }
        if self.is_reducing && places.end == BLOCK {
            self.end_block();
        }
    }

    fn is_ringing(&self) -> bool {
        self.is_reducing
    }
}

impl Limiter {
    /// A sliding minimum, a release, then a sliding mean. Every term of the mean has seen the
    /// delayed frame, so the mean is never more than that frame allows.
    #[inline]
    fn gains(
        &mut self,
        places: Range<usize>,
        peaks: &[f32],
        ceilings: &[f32],
        release: f32,
    ) -> [f32; BLOCK] {
        let mut gains = [1.0; BLOCK];
        // A rational stand-in for `exp`, whose last bit differs between platforms.
        let frames = f64::from(release) * self.sample_rate;
        let keep = frames / (frames + 1.0);
        let mut cut = self.cuts[(places.start + BLOCK - 1) % BLOCK];
        for (((n, gain), &peak), &ceiling) in places.zip(&mut gains).zip(peaks).zip(ceilings) {
            let allowed = if peak > ceiling { ceiling / peak } else { 1.0 };
            self.least = self.least.min(allowed);
            let released = if cut > 1e-8 { cut * keep } else { 0.0 };
            cut = released.max(1.0 - f64::from(self.least.min(self.allowed[n])));
            self.sum_of_cuts += cut - self.cuts[n];
            self.allowed[n] = allowed;
            self.cuts[n] = cut;
            *gain = (1.0 - self.sum_of_cuts / BLOCK as f64) as f32;
        }
        gains
    }

    #[inline]
    fn end_block(&mut self) {
        for n in (1..BLOCK).rev() {
            self.allowed[n - 1] = self.allowed[n - 1].min(self.allowed[n]);
        }
        self.least = 1.0;
        // Summed afresh, so that rounding does not build up.
        self.sum_of_cuts = self.cuts.iter().sum();
        self.is_reducing = self.sum_of_cuts != 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Described, tests::run};

    fn limit(input: impl Fn(usize) -> f32, blocks: usize) -> Vec<f32> {
        let input: Vec<f32> = (0..blocks * BLOCK).map(input).collect();
        run(&Described::of::<Limiter>(), &[&input], &[0.5, 0.01], BLOCK).split_off(BLOCK)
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
