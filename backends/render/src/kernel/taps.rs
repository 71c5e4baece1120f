//! Nodes that pass their input on, and give a copy to another thread.

use super::context::{Context, Outcome};
use crate::fault::Fault;
use crate::mix::Bus;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rtrb::Producer;
use upbeat_score::{BLOCK, shared::Analyser};

#[simd]
#[inline(never)]
pub fn analyse<S: Simd>(simd: S, analyser: &Analyser, cx: &mut Context) -> bool {
    let mut mono = [[0.0; BLOCK]];
    if cx.sounding {
        Bus::new(&mut mono).add(simd, cx.audio, 1.0);
    }
    for (frames, _) in cx.active.spans() {
        analyser.feed(&mono[0][frames]);
    }
    cx.sounding
}

/// The audio thread's end of a recording.
pub struct RecorderTap(Producer<f32>);

impl RecorderTap {
    pub fn new(ring: Producer<f32>) -> Self {
        Self(ring)
    }

    #[inline(never)]
    pub fn record(&mut self, cx: &mut Context) -> Outcome {
        cx.fill_silence();
        for (frames, _) in cx.active.spans() {
            let Ok(room) = self.0.write_chunk_uninit(frames.len() * cx.channels) else {
                return Outcome::Despite(Fault::Overrun);
            };
            let samples = frames.flat_map(|n| cx.audio.iter().map(move |row| row[n]));
            room.fill_from_iter(samples.map(|x| if x.is_finite() { x } else { 0.0 }));
        }
        cx.sounding.into()
    }
}
