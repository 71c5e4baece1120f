//! Partitioned convolution by overlap-save, with no added latency.
//!
//! The shortest partitions answer within the block. A longer tier's transforms and products are
//! spread evenly over the blocks that its next input takes to arrive, so no block has a spike.

use super::context::{Context, INAUDIBLE, Outcome};
use super::response::{AHEAD, Bins, Response, Spectra, Tier};
use crate::fault::Fault;
use crate::memory::{Rows, prefetch_after};
use crate::mix::silence;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::sync::Arc;
use upbeat_fft::Complex;
use upbeat_score::BLOCK;

/// Input, channel of the response, and output.
type Route = (usize, usize, usize);

pub struct Convolver {
    response: Arc<Response>,
    routes: &'static [Route],
    states: Vec<TierState>,
    /// Blocks until all that it holds is zero.
    tail: usize,
}

/// The running state of one tier.
struct TierState {
    /// For each input: the two latest whole partitions, and the one that is arriving.
    inputs: Vec<[Rows; 3]>,
    /// For each input, a ring of past spectra, of which `newest` is the latest.
    history: Vec<Spectra>,
    newest: usize,
    outputs: Vec<Output>,
    /// Partitions so far, blocks into this one, and jobs done in them.
    turn: usize,
    block: usize,
    done: usize,
    bins: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

struct Output {
    /// Sums of products for the next few partitions.
    ahead: Spectra,
    coming: Rows,
    playing: Rows,
}

impl Convolver {
    pub fn new(response: Arc<Response>, inputs: usize) -> Self {
        let routes: &[Route] = match (inputs, response.channels) {
            (1, 1) => &[(0, 0, 0)],
            (1, 2) => &[(0, 0, 0), (0, 1, 1)],
            (1, _) => &[(0, 0, 0), (0, 1, 1), (0, 2, 0), (0, 3, 1)],
            (_, 1) => &[(0, 0, 0), (1, 0, 1)],
            (_, 2) => &[(0, 0, 0), (1, 1, 1)],
            _ => &[(0, 0, 0), (0, 1, 1), (1, 2, 0), (1, 3, 1)],
        };
        let outputs = routes.len().min(2);
        let states =
            response.tiers.iter().map(|tier| TierState::new(tier, inputs, outputs)).collect();
        Self { response, routes, states, tail: 0 }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> Outcome {
        let level = if cx.sounding { peak(simd, &cx.audio[..cx.channels]) } else { 0.0 };
        // One sample that overflows a transform would spoil the whole length of the response.
        let overloaded = level > 1e20;
        if level > INAUDIBLE && !overloaded {
            let longest = self.response.tiers.last().map_or(0, |tier| tier.transform.length);
            self.tail = (self.response.frames + 4 * longest) / BLOCK;
        } else {
            silence(cx.audio);
        }
        let sounding = self.tail > 0;
        if sounding {
            self.tail -= 1;
            let mut input = Aligned([[0.0; BLOCK]; 2]);
            input.0[..cx.channels].copy_from_slice(&cx.audio[..cx.channels]);
            silence(cx.audio);
            for (state, tier) in self.states.iter_mut().zip(&self.response.tiers) {
                state.process(simd, tier, self.routes, &input.0, cx.audio);
            }
        }
        if overloaded { Outcome::Failed(Fault::Overload) } else { sounding.into() }
    }
}

impl TierState {
    fn new(tier: &Tier, inputs: usize, outputs: usize) -> Self {
        let length = tier.transform.length;
        let blocks = tier.transform.length / BLOCK;
        // Not zeros, whose pages would first be touched on the audio thread.
        let bins = |len| vec![Complex::ONE; len];
        let output = |_| Output {
            ahead: Spectra::new(length, AHEAD),
            coming: Rows::new(blocks),
            playing: Rows::new(blocks),
        };
        Self {
            inputs: (0..inputs).map(|_| [blocks; 3].map(Rows::new)).collect(),
            history: (0..inputs).map(|_| Spectra::new(length, tier.partitions)).collect(),
            newest: 0,
            outputs: (0..outputs).map(output).collect(),
            turn: 0,
            block: 0,
            done: 0,
            bins: bins(length),
            scratch: bins(tier.transform.scratch_len()),
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        tier: &Tier,
        routes: &[Route],
        input: &[Row],
        out: &mut [Row],
    ) {
        let blocks = tier.transform.length / BLOCK;
        let block = self.block;
        for ([_, _, arriving], row) in self.inputs.iter_mut().zip(input) {
            copy(simd, row, &mut arriving[block]);
        }
        let immediate = blocks == 1;
        if immediate {
            self.take_arrivals(tier);
        }
        self.block += 1;
        let jobs = self.inputs.len() + (self.slices(tier) + 1) * self.outputs.len();
        // Rounding down keeps the first two jobs, which may both be transforms, in separate blocks.
        while self.done < jobs * self.block / blocks {
            self.do_job(simd, tier, routes);
            self.done += 1;
        }
        for (row, output) in out.iter_mut().zip(&self.outputs) {
            let partition = if immediate { &output.coming } else { &output.playing };
            row.iter_mut().zip(&partition[block]).for_each(|(sum, sample)| *sum += sample);
        }
        if self.block == blocks {
            self.block = 0;
            self.done = 0;
            if !immediate {
                self.take_arrivals(tier);
                self.outputs.iter_mut().for_each(|o| std::mem::swap(&mut o.playing, &mut o.coming));
            }
        }
    }

    fn take_arrivals(&mut self, tier: &Tier) {
        for partitions in &mut self.inputs {
            partitions.swap(0, 1);
            partitions.swap(1, 2);
        }
        // The ring runs backwards, so that it is read in the same direction as the response.
        self.newest = self.newest.checked_sub(1).unwrap_or(tier.partitions - 1);
        self.turn = (self.turn + 1) % AHEAD;
    }

    #[cfg_attr(optimized, inline(always))]
    fn slices(&self, tier: &Tier) -> usize {
        tier.transform.length / BLOCK / self.history[0].width
    }

    /// Which of an output's sums is this turn's, in a slice. At zero it is time to work ahead again.
    /// Slices and outputs take turns at that, which keeps the load even.
    #[cfg_attr(optimized, inline(always))]
    fn phase(&self, output: usize, slice: usize) -> usize {
        (self.turn + slice + 2 * output) % AHEAD
    }

    /// The jobs are a transform for each input, and then for each output the products in each slice
    /// and an inverse transform.
    #[cfg_attr(optimized, inline(always))]
    fn do_job<S: Simd>(&mut self, simd: S, tier: &Tier, routes: &[Route]) {
        if let Some([older, newer, _]) = self.inputs.get(self.done) {
            let older = older.as_flattened();
            let newer = newer.as_flattened();
            tier.transform.forward(older, newer, &mut self.bins, &mut self.scratch);
            return self.history[self.done].write(self.newest, &self.bins);
        }
        let job = self.done - self.inputs.len();
        let slices = self.slices(tier);
        let (output, slice) = if job <= slices { (0, job) } else { (1, job - slices - 1) };
        if slice < slices {
            return self.multiply(simd, tier, routes, output, slice);
        }
        let mut bins = std::mem::take(&mut self.bins);
        self.outputs[output].ahead.read(|slice| self.phase(output, slice), &mut bins);
        let coming = self.outputs[output].coming.as_flattened_mut();
        tier.transform.inverse(&mut bins, coming, &mut self.scratch);
        self.bins = bins;
    }

    #[simd]
    #[inline(never)]
    fn multiply<S: Simd>(
        &mut self,
        simd: S,
        tier: &Tier,
        routes: &[Route],
        output: usize,
        slice: usize,
    ) {
        let phase = self.phase(output, slice);
        let width = self.history[0].width;
        let sums = self.outputs[output].ahead.slice_mut(slice);
        if phase == 0 {
            silence(sums.as_flattened_mut());
        }
        for &(input, channel, _) in routes.iter().filter(|route| route.2 == output) {
            let (older, newer) = self.history[input].slice(slice).split_at(self.newest * width);
            let signals = newer.iter().chain(older);
            let response = tier.spectra[channel].slice(slice);
            // Working ahead takes the input so far; a later turn adds what came since.
            if phase == 0 {
                accumulate::<S, AHEAD>(simd, signals, response, width, sums);
            } else {
                let since = phase * width;
                accumulate::<S, 1>(simd, signals.take(since), response, width, &mut sums[since..]);
            }
        }
    }
}

/// Adds to the sums for partition `k`, for each `k` under `N`, the complex product of each signal
/// with the response `k` partitions on. The spectra stream by in the order of memory.
#[cfg_attr(optimized, inline(always))]
fn accumulate<'a, S: Simd, const N: usize>(
    simd: S,
    signals: impl Iterator<Item = &'a Bins>,
    response: &[Bins],
    width: usize,
    sums: &mut [Bins],
) {
    for (index, x) in signals.enumerate() {
        // A partition is `width` items long, and that is a power of two.
        let window = &response[index..];
        let sums = &mut sums[index & (width - 1)..];
        for k in 0..N {
            let [real, imaginary] = &mut sums[k * width];
            let h = &window[k * width];
            for at in strides::<S>() {
                // A line at a time: the processor drops requests that come in a burst.
                let soon = 4 * BLOCK + 2 * at..4 * BLOCK + 2 * (at + Floats::<S>::LEN);
                if N > 1 && k % (N / 2) == 0 {
                    let stream = if k == 0 { x } else { &window[(N - 1) * width] };
                    prefetch_after(simd, stream.as_flattened(), soon);
                }
                let a = load(simd, &x[0], at);
                let b = load(simd, &x[1], at);
                let c = load(simd, &h[0], at);
                let d = load(simd, &h[1], at);
                store(a.mul_add(c, (-b).mul_add(d, load(simd, real, at))), real, at);
                store(a.mul_add(d, b.mul_add(c, load(simd, imaginary, at))), imaginary, at);
            }
        }
    }
}
