//! Runs a [`Dsp`](upbeat_score::node::Dsp), and contains its faults.

use super::{Outcome, Work};
use crate::message::Fault;
use crate::vector::peak;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use upbeat_score::node::{Block, Process};

pub struct Guest {
    process: Process,
    /// After a panic it is kept, for the control side to free, but never run.
    broken: bool,
}

impl Guest {
    pub fn new(process: Process) -> Self {
        Self { process, broken: false }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, work: &mut Work) -> Outcome {
        if self.broken {
            return Outcome::Silent;
        }
        work.fill_silence();
        let block = Block::new(work.audio, work.controls.rows);
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| (self.process)(block))) {
            self.broken = true;
            return Outcome::Failed(Fault::Panic(payload));
        }
        match peak(simd, work.audio) {
            f32::INFINITY => Outcome::Failed(Fault::Overload),
            level => (level > 0.0).into(),
        }
    }
}
