//! Partitioned convolution by overlap-save, with no added latency.
//!
//! The shortest partitions answer within the block. A longer tier's transforms and products are
//! spread evenly over the blocks that its next input takes to arrive, so no block has a spike.

use super::response::{AHEAD, Response, Spectra, Tier};
use super::{FAINT, Outcome, Work};
use crate::message::Fault;
use crate::mix::silence;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rustfft::num_complex::Complex;
use std::sync::Arc;
use upbeat_graph::BLOCK;

/// Input, channel of the response, and output.
type Route = (usize, usize, usize);

pub struct Convolver {
    response: Arc<Response>,
    routes: &'static [Route],
    stages: Vec<Stage>,
    /// Blocks until all that it holds is zero.
    tail: usize,
}

/// The running state of one tier.
struct Stage {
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
    /// For each slice, sums of products for the next few partitions.
    ahead: Rows,
    spectrum: Vec<Complex<f32>>,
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
        let stages = response.tiers.iter().map(|tier| Stage::new(tier, inputs, outputs)).collect();
        Self { response, routes, stages, tail: 0 }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, work: &mut Work) -> Outcome {
        let level = if work.sounding { peak(simd, &work.audio[..work.channels]) } else { 0.0 };
        // One sample that overflows a transform would spoil the whole length of the response.
        let overloaded = level > 1e20;
        if level > FAINT && !overloaded {
            let longest = self.response.tiers.last().map_or(0, |tier| tier.transform.length);
            self.tail = (self.response.frames + 4 * longest) / BLOCK;
        } else {
            silence(work.audio);
        }
        let sounding = self.tail > 0;
        if sounding {
            self.tail -= 1;
            let mut input = Aligned([[0.0; BLOCK]; 2]);
            input.0[..work.channels].copy_from_slice(&work.audio[..work.channels]);
            silence(work.audio);
            for (stage, tier) in self.stages.iter_mut().zip(&self.response.tiers) {
                stage.process(simd, tier, self.routes, &input.0, work.audio);
            }
        }
        if overloaded { Outcome::Failed(Fault::Overload) } else { sounding.into() }
    }
}

impl Stage {
    fn new(tier: &Tier, inputs: usize, outputs: usize) -> Self {
        let (length, blocks) = (tier.transform.length, tier.transform.length / BLOCK);
        // Not zeros, whose pages would first be touched on the audio thread.
        let bins = |len| vec![Complex::ONE; len];
        let output = |_| Output {
            ahead: Rows::new(2 * AHEAD * blocks),
            spectrum: bins(length),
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

    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        tier: &Tier,
        routes: &[Route],
        input: &[Row],
        out: &mut [Row],
    ) {
        let (blocks, block) = (tier.transform.length / BLOCK, self.block);
        for ([_, _, arriving], row) in self.inputs.iter_mut().zip(input) {
            arriving[block] = *row;
        }
        let immediate = blocks == 1;
        if immediate {
            self.take_arrivals(tier);
        }
        self.block += 1;
        let jobs = self.inputs.len() + blocks + self.outputs.len();
        while self.done < (jobs * self.block).div_ceil(blocks) {
            self.do_job(simd, tier, routes);
            self.done += 1;
        }
        for (row, output) in out.iter_mut().zip(&self.outputs) {
            let partition = if immediate { &output.coming } else { &output.playing };
            row.iter_mut().zip(&partition[block]).for_each(|(sum, sample)| *sum += sample);
        }
        if self.block == blocks {
            (self.block, self.done) = (0, 0);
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

    /// The jobs are a transform for each input, the products for each slice of bins, and an
    /// inverse transform for each output.
    #[inline(always)]
    fn do_job<S: Simd>(&mut self, simd: S, tier: &Tier, routes: &[Route]) {
        let (transform, inputs) = (&tier.transform, self.inputs.len());
        if let Some([older, newer, _]) = self.inputs.get(self.done) {
            let (older, newer) = (older.as_flattened(), newer.as_flattened());
            transform.forward(older, newer, &mut self.bins, &mut self.scratch);
            self.history[self.done].write(self.newest, &self.bins);
        } else if let Some(output) = self.done.checked_sub(inputs + transform.length / BLOCK) {
            let Output { spectrum, coming, .. } = &mut self.outputs[output];
            transform.inverse(spectrum, coming.as_flattened_mut(), &mut self.scratch);
        } else {
            self.multiply(simd, tier, routes, self.done - inputs);
        }
    }

    #[simd]
    #[inline(never)]
    fn multiply<S: Simd>(&mut self, simd: S, tier: &Tier, routes: &[Route], slice: usize) {
        for (index, output) in self.outputs.iter_mut().enumerate() {
            // Slices and outputs take turns to work ahead, which keeps the load even.
            let phase = (self.turn + slice + 2 * index) % AHEAD;
            let sums = &mut output.ahead.as_chunks_mut::<2>().0[slice * AHEAD..][..AHEAD];
            if phase == 0 {
                silence(sums.as_flattened_mut());
            }
            for &(input, channel, _) in routes.iter().filter(|route| route.2 == index) {
                let (older, newer) = self.history[input].slice(slice).split_at(self.newest);
                let response = tier.spectra[channel].slice(slice);
                let signals = newer.iter().chain(older);
                // Working ahead takes the input so far; a later turn adds what came since.
                if phase == 0 {
                    accumulate::<S, AHEAD>(simd, signals, response, sums);
                } else {
                    accumulate::<S, 1>(simd, signals.take(phase), response, &mut sums[phase..]);
                }
            }
            let bins = &mut output.spectrum.as_chunks_mut::<BLOCK>().0[slice];
            join(&sums[phase], bins);
        }
    }
}

#[inline(always)]
fn join([real, imaginary]: &[Row; 2], bins: &mut [Complex<f32>; BLOCK]) {
    for n in 0..BLOCK {
        bins[n] = Complex::new(real[n], imaginary[n]);
    }
}

/// Adds to `totals[k]` the complex product of each signal with the response `k` partitions on.
#[inline(always)]
fn accumulate<'a, S: Simd, const N: usize>(
    simd: S,
    signals: impl Iterator<Item = &'a [Row; 2]> + Clone,
    response: &[[Row; 2]],
    totals: &mut [[Row; 2]],
) {
    // As many sums as stay in registers; twice as many where there are 32 wide ones.
    let group = if Floats::<S>::LEN == 16 { 8 / N } else { 4 / N };
    for first in (0..BLOCK).step_by(group * Floats::<S>::LEN) {
        let mut sums = [[[splat(simd, 0.0); 2]; N]; 8];
        for (x, window) in signals.clone().zip(response.windows(N)) {
            for (index, sums) in sums[..group].iter_mut().enumerate() {
                let at = first + index * Floats::<S>::LEN;
                let (a, b) = (load(simd, &x[0], at), load(simd, &x[1], at));
                for ([real, imaginary], h) in sums.iter_mut().zip(window) {
                    let (c, d) = (load(simd, &h[0], at), load(simd, &h[1], at));
                    *real = a.mul_add(c, (-b).mul_add(d, *real));
                    *imaginary = a.mul_add(d, b.mul_add(c, *imaginary));
                }
            }
        }
        for (index, sums) in sums[..group].iter().enumerate() {
            let at = first + index * Floats::<S>::LEN;
            for (row, &part) in totals[..N].as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
                store(load(simd, row, at) + part, row, at);
            }
        }
    }
}
