//! The audio thread's half. Nothing here allocates, frees, locks or blocks.
//!
//! A device asks for any number of frames, and the [`Renderer`] serves them from blocks of 128.
//! Before each block it takes the batches that have arrived, queues their events, and applies
//! those that are due to the graph. After it, whatever is spent goes back to the controller.

mod float_mode;

use crate::graph::{Graph, SCRATCH_ROWS};
use crate::level::with_simd;
use crate::memory::{Rows, finish_streaming};
use crate::message::AudioEnd;
use crate::queue::Queue;
use crate::vector::Row;
use fearless_simd::Level;
use std::{fmt, sync::atomic::Ordering};
use upbeat_score::{BLOCK, Format};

/// Turns what its [`Controller`](crate::Controller) sends into samples.
pub struct Renderer {
    end: AudioEnd,
    graph: Graph,
    queue: Queue,
    scratch: Rows,
    /// The latest block, of which `delivered` frames have been handed out.
    block: Rows,
    delivered: usize,
}

impl Renderer {
    pub(crate) fn new(format: Format, end: AudioEnd) -> Self {
        Self {
            end,
            graph: Graph::new(format),
            queue: Queue::default(),
            scratch: Rows::new(SCRATCH_ROWS),
            block: Rows::new(format.channels()),
            delivered: BLOCK,
        }
    }

    /// Fills `output` with interleaved frames, which are finite but not clipped. Any part of a
    /// frame at its end is zeroed.
    ///
    /// `microphone` is interleaved stereo for the same frames, or empty for silence. It reaches the
    /// graph one block later, whatever the size of the calls.
    pub fn process(&mut self, mut microphone: &[f32], mut output: &mut [f32]) {
        let _mode = float_mode::FlushToZero::enter();
        let channels = self.block.len();
        while output.len() >= channels {
            if self.delivered == BLOCK {
                self.render_block();
            }
            let first = self.delivered;
            let frames = output.len() / channels;
            let frames = frames.min(BLOCK - first);
            let (now, later) = output.split_at_mut(frames * channels);
            interleave(&self.block, first, now);
            let (heard, unheard) = microphone.split_at(microphone.len().min(2 * frames));
            self.graph.environment.hear(first..first + frames, heard);
            output = later;
            microphone = unheard;
            self.delivered = first + frames;
        }
        output.fill(0.0);
    }

    /// The first frame that has not been computed. It is up to a block ahead of the output.
    pub fn horizon(&self) -> u64 {
        self.graph.now
    }

    /// The first frame that has not been handed out.
    pub(crate) fn position(&self) -> u64 {
        self.graph.now - (BLOCK - self.delivered) as u64
    }

    /// Moves the clock on to the block that holds `frame`, without rendering. For tests.
    #[doc(hidden)]
    pub fn skip_to(&mut self, frame: u64) {
        self.graph.now = self.graph.now.max(frame - frame % BLOCK as u64);
    }

    /// Uses an instruction set other than the best. For tests and benchmarks.
    #[doc(hidden)]
    pub fn use_level(&mut self, level: Level) {
        self.graph.level = level;
    }

    fn render_block(&mut self) {
        self.take_batches();
        let waiting = self.queue.len();
        while let Some(event) = self.queue.pop_before(self.graph.now + BLOCK as u64) {
            self.graph.apply(event);
        }
        self.count_dequeued(waiting);
        self.graph.begin_block();
        with_simd!(self.graph.level, simd => self.graph.render(simd, &mut self.block, &mut self.scratch));
        finish_streaming();
        self.graph.end_block();
        self.hand_back();
        self.end.progress.horizon.store(self.graph.now, Ordering::Release);
        self.delivered = 0;
    }

    /// Says whether there were any.
    pub(crate) fn take_batches(&mut self) -> bool {
        // Only those already here, so that a busy sender cannot hold up the block.
        let count = self.end.batches.slots();
        for _ in 0..count {
            let Ok(mut batch) = self.end.batches.pop() else { break };
            self.graph.move_into(&mut batch.storage);
            self.queue.move_into(&mut batch.queue);
            for (slot, node) in batch.nodes.drain(..) {
                self.graph.nodes[slot as usize] = node;
            }
            for (event, ticket) in batch.events.drain(..) {
                self.queue.push(event, ticket);
            }
            let waiting = self.queue.len();
            for withdrawal in batch.withdrawals.drain(..) {
                self.queue.withdraw(withdrawal);
            }
            self.count_dequeued(waiting);
            batch.taken_at = self.graph.now;
            let returned = self.end.spent_batches.push(batch);
            debug_assert!(returned.is_ok(), "no more batches are away than the ring holds");
        }
        count > 0
    }

    /// Tells the controller what has left the queue since it held `waiting` events.
    fn count_dequeued(&self, waiting: usize) {
        if waiting > self.queue.len() {
            let count = (waiting - self.queue.len()) as u64;
            self.end.progress.dequeued.fetch_add(count, Ordering::Release);
        }
    }

    /// Returns faults and spent parts as far as there is room, and says whether any are left.
    pub(crate) fn hand_back(&mut self) -> bool {
        self.graph.hand_back(&mut self.end.returns)
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("horizon", &self.horizon()).finish_non_exhaustive()
    }
}

fn interleave(block: &[Row], first: usize, output: &mut [f32]) {
    if let [left, right] = block {
        let frames = left[first..].iter().zip(&right[first..]);
        for (frame, (&left, &right)) in output.as_chunks_mut().0.iter_mut().zip(frames) {
            *frame = [left, right];
        }
        return;
    }
    for (n, frame) in output.chunks_exact_mut(block.len()).enumerate() {
        for (sample, row) in frame.iter_mut().zip(block) {
            *sample = row[first + n];
        }
    }
}
