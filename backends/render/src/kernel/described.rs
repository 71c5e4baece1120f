//! Runs any node that brings its own code, and contains its faults.

use super::context::{Context, Outcome};
use crate::fault::Fault;
use crate::memory::Rows;
use crate::mix::silence;
use crate::vector::peak;
use fearless_simd::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use upbeat_score::BLOCK;
use upbeat_score::dsp::{self, Runner};

pub struct DescribedKernel {
    runner: Runner,
    /// A row for each channel of each input, which the graph fills. A source has none.
    pub inputs: Rows,
    /// For a source, the offset of a start on each frame of this block.
    cues: Box<[f64]>,
    /// After a panic it is kept, for the control side to free, but never run.
    broken: bool,
}

impl DescribedKernel {
    pub fn new(runner: Runner, input_rows: usize) -> Self {
        // Not zeros, whose pages would first be touched on the audio thread.
        let cues = vec![1.0; if input_rows == 0 { BLOCK } else { 0 }].into();
        Self { runner, inputs: Rows::new(input_rows), cues, broken: false }
    }

    pub fn cue(&mut self, frame: usize, seconds: f64) {
        self.cues[frame] = seconds;
    }

    pub fn needs_whole_block(&self) -> bool {
        self.runner.needs_whole_blocks()
    }

    /// Whether it is silent from this frame on, until it has input.
    pub fn is_asleep(&mut self, frame: u64) -> Result<bool, Fault> {
        self.contain(true, |kernel| kernel.runner.is_asleep(frame))
    }

    /// Every parameter must have its row.
    #[cfg_attr(optimized, inline(always))]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> Outcome {
        match self.contain(false, |kernel| kernel.run(cx)) {
            Err(fault) => Outcome::Failed(fault),
            Ok(false) => Outcome::Silent,
            Ok(true) => match peak(simd, cx.audio) {
                f32::INFINITY => Outcome::Failed(Fault::Overload),
                level => (level > 0.0).into(),
            },
        }
    }

    /// Calls the node's own code, unless that has panicked before.
    fn contain(
        &mut self,
        if_broken: bool,
        call: impl FnOnce(&mut Self) -> bool,
    ) -> Result<bool, Fault> {
        if self.broken {
            return Ok(if_broken);
        }
        let result = catch_unwind(AssertUnwindSafe(|| call(self)));
        self.broken = result.is_err();
        result.map_err(Fault::Panic)
    }

    #[inline(never)]
    fn run(&mut self, cx: &mut Context) -> bool {
        if cx.active.switches {
            silence(cx.audio);
        }
        let mut process = |runner: &mut Runner, frames| {
            let rows = dsp::Rows { inputs: &self.inputs, params: cx.params.rows, output: cx.audio };
            runner.process(cx.now, frames, rows)
        };
        if cx.channels > 0 {
            return process(&mut self.runner, cx.frames.clone());
        }
        let mut sounding = false;
        for (frames, starts) in cx.active.spans() {
            if starts {
                self.runner.start(self.cues[frames.start]);
            }
            sounding |= process(&mut self.runner, frames);
        }
        sounding
    }
}
