//! Runs a [`Dsp`](upbeat_score::node::Dsp), and contains its faults.

use super::context::{Context, Outcome};
use crate::fault::Fault;
use crate::vector::peak;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use upbeat_score::node::{Block, Process};

pub struct Processor {
    process: Process,
    /// After a panic it is kept, for the control side to free, but never run.
    broken: bool,
}

impl Processor {
    pub fn new(process: Process) -> Self {
        Self { process, broken: false }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> Outcome {
        if self.broken {
            return Outcome::Silent;
        }
        cx.fill_silence();
        let block = Block::new(cx.audio, cx.params.rows);
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| (self.process)(block))) {
            self.broken = true;
            return Outcome::Failed(Fault::Panic(payload));
        }
        match peak(simd, cx.audio) {
            f32::INFINITY => Outcome::Failed(Fault::Overload),
            level => (level > 0.0).into(),
        }
    }
}
