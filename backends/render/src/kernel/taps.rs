//! Nodes that pass their input on, and give a copy to another thread.

use super::{Outcome, Work};
use crate::message::Fault;
use crate::mix::Bus;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rtrb::Producer;
use upbeat_score::{BLOCK, shared::Analyser};

#[simd]
#[inline(never)]
pub fn analyse<S: Simd>(simd: S, analyser: &Analyser, work: &mut Work) -> bool {
    let mut mono = [[0.0; BLOCK]];
    if work.sounding {
        Bus::new(&mut mono).add(simd, work.audio, 1.0);
    }
    for (frames, _) in work.run.stretches() {
        analyser.feed(&mono[0][frames]);
    }
    work.sounding
}

/// The audio thread's end of a recording.
pub struct Tape(Producer<f32>);

impl Tape {
    pub fn new(ring: Producer<f32>) -> Self {
        Self(ring)
    }

    #[inline(never)]
    pub fn record(&mut self, work: &mut Work) -> Outcome {
        work.fill_silence();
        for (frames, _) in work.run.stretches() {
            let Ok(room) = self.0.write_chunk_uninit(frames.len() * work.channels) else {
                return Outcome::Despite(Fault::Overrun);
            };
            let samples = frames.flat_map(|n| work.audio.iter().map(move |row| row[n]));
            room.fill_from_iter(samples.map(|x| if x.is_finite() { x } else { 0.0 }));
        }
        work.sounding.into()
    }
}
