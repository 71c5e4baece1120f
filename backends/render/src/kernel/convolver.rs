//! Partitioned convolution by overlap-save, with no added latency.
//!
//! The shortest partitions answer within the block. A longer tier's transforms and products are
//! spread evenly over the blocks that its next input takes to arrive, so no block has a spike.

use super::response::{Response, Spectra, Tier};
use super::{FAINT, Outcome, Work};
use crate::message::Fault;
use crate::mix::silence;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use realfft::num_complex::Complex;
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
    /// For each input: the partition that is arriving, and the two before it.
    arriving: Vec<Box<[f32]>>,
    arrived: Vec<Box<[f32]>>,
    /// For each input, a ring of past spectra, of which `newest` is the latest.
    history: Vec<Spectra>,
    newest: usize,
    /// For each output: the sum of products, the partition being played and the one to come.
    sums: Vec<Vec<Complex<f32>>>,
    playing: Vec<Box<[f32]>>,
    coming: Vec<Box<[f32]>>,
    /// Blocks into the partition, and jobs done in them.
    block: usize,
    done: usize,
    samples: Box<[f32]>,
    bins: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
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
        let (transform, length) = (&tier.transform, tier.transform.length);
        let buffers = |count, len| (0..count).map(|_| zeros(len)).collect();
        let bins = |len| vec![Complex::new(1.0, 0.0); len];
        let scratch = transform.forward.get_scratch_len().max(transform.inverse.get_scratch_len());
        Self {
            arriving: buffers(inputs, length),
            arrived: buffers(inputs, 2 * length),
            history: (0..inputs).map(|_| Spectra::new(length, tier.partitions)).collect(),
            newest: 0,
            sums: (0..outputs).map(|_| bins(length + 1)).collect(),
            playing: buffers(outputs, length),
            coming: buffers(outputs, length),
            block: 0,
            done: 0,
            samples: zeros(2 * length),
            bins: bins(length + 1),
            scratch: bins(scratch),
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
        let (blocks, at) = (tier.transform.length / BLOCK, self.block * BLOCK);
        for (arriving, row) in self.arriving.iter_mut().zip(input) {
            arriving[at..at + BLOCK].copy_from_slice(row);
        }
        self.block += 1;
        let immediate = blocks == 1;
        if immediate {
            self.take_arrivals(tier);
        }
        let jobs = self.history.len() + blocks + self.sums.len();
        while self.done < (jobs * self.block).div_ceil(blocks) {
            self.do_job(simd, tier, routes);
            self.done += 1;
        }
        for (row, partition) in
            out.iter_mut().zip(if immediate { &self.coming } else { &self.playing })
        {
            row.iter_mut().zip(&partition[at..at + BLOCK]).for_each(|(sum, sample)| *sum += sample);
        }
        if self.block == blocks {
            (self.block, self.done) = (0, 0);
            if !immediate {
                self.take_arrivals(tier);
                std::mem::swap(&mut self.playing, &mut self.coming);
            }
        }
    }

    #[inline(always)]
    fn take_arrivals(&mut self, tier: &Tier) {
        for (arrived, arriving) in self.arrived.iter_mut().zip(&self.arriving) {
            let (older, newer) = arrived.split_at_mut(arriving.len());
            older.copy_from_slice(newer);
            newer.copy_from_slice(arriving);
        }
        // The ring runs backwards, so that it is read in the same direction as the response.
        self.newest = self.newest.checked_sub(1).unwrap_or(tier.partitions - 1);
    }

    /// The jobs are a transform for each input, the products for each slice of bins, and an
    /// inverse transform for each output.
    #[inline(always)]
    fn do_job<S: Simd>(&mut self, simd: S, tier: &Tier, routes: &[Route]) {
        let Self { samples, bins, scratch, .. } = self;
        let (transform, inputs) = (&tier.transform, self.history.len());
        let slices = transform.length / BLOCK;
        let outcome = if self.done < inputs {
            samples.copy_from_slice(&self.arrived[self.done]);
            let outcome = transform.forward.process_with_scratch(samples, bins, scratch);
            self.history[self.done].write(self.newest, bins);
            outcome
        } else if let Some(output) = self.done.checked_sub(inputs + slices) {
            let sum = &mut self.sums[output];
            let outcome = transform.inverse.process_with_scratch(sum, samples, scratch);
            self.coming[output].copy_from_slice(&samples[transform.length..]);
            outcome
        } else {
            return self.multiply(simd, tier, routes, self.done - inputs);
        };
        debug_assert!(outcome.is_ok(), "the lengths are the plan's, and the outer bins are real");
    }

    #[simd]
    #[inline(never)]
    fn multiply<S: Simd>(&mut self, simd: S, tier: &Tier, routes: &[Route], slice: usize) {
        for (output, sum) in self.sums.iter_mut().enumerate() {
            let mut total = Aligned([[0.0; BLOCK]; 2]);
            let mut outer = [0.0; 2];
            for &(input, channel, _) in routes.iter().filter(|route| route.2 == output) {
                let (older, newer) = self.history[input].slice(slice).split_at(self.newest);
                let (early, late) = tier.spectra[channel].slice(slice).split_at(newer.len());
                for (signals, responses) in [(newer, early), (older, late)] {
                    accumulate(simd, signals, responses, &mut total.0);
                    for (x, h) in signals.iter().zip(responses).filter(|_| slice == 0) {
                        outer = [outer[0] + x[0][0] * h[0][0], outer[1] + x[1][0] * h[1][0]];
                    }
                }
            }
            for (n, bin) in sum[slice * BLOCK..][..BLOCK].iter_mut().enumerate() {
                *bin = Complex::new(total.0[0][n], total.0[1][n]);
            }
            if slice == 0 {
                (sum[0], sum[tier.transform.length]) = (outer[0].into(), outer[1].into());
            }
        }
    }
}

/// Adds the complex products of two lists of slices to `total`.
#[inline(always)]
fn accumulate<S: Simd>(
    simd: S,
    signals: &[[Row; 2]],
    responses: &[[Row; 2]],
    total: &mut [Row; 2],
) {
    // As many sums as stay in registers; twice as many where there are 32 wide ones.
    let group = if Floats::<S>::LEN == 16 { 8 } else { 4 };
    for first in (0..BLOCK).step_by(group * Floats::<S>::LEN) {
        let mut sums = [[splat(simd, 0.0); 2]; 8];
        for (x, h) in signals.iter().zip(responses) {
            for (index, [real, imaginary]) in sums[..group].iter_mut().enumerate() {
                let at = first + index * Floats::<S>::LEN;
                let (a, b) = (load(simd, &x[0], at), load(simd, &x[1], at));
                let (c, d) = (load(simd, &h[0], at), load(simd, &h[1], at));
                *real = a.mul_add(c, (-b).mul_add(d, *real));
                *imaginary = a.mul_add(d, b.mul_add(c, *imaginary));
            }
        }
        for (index, parts) in sums[..group].iter().enumerate() {
            let at = first + index * Floats::<S>::LEN;
            for (row, &part) in total.iter_mut().zip(parts) {
                store(load(simd, row, at) + part, row, at);
            }
        }
    }
}
