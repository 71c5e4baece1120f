use super::chunk::{Chunk, Rows};
use super::{described::Described, description::AnyKernel};
use crate::BLOCK;
use std::ops::Range;

/// Output no louder than this, -300 dB, does not keep a kernel awake.
const FAINT: f32 = 1e-15;

/// Plays a described node for a back end. Only [`new`](Self::new) allocates.
///
/// A panic in the kernel passes through, and so do samples that are not finite.
pub struct Runner {
    kernel: Box<dyn AnyKernel>,
    channels: usize,
    is_source: bool,
    whole_blocks: bool,
    /// Frames for which input keeps it awake.
    ring_frames: u64,
    /// The frame from which it may sleep.
    awake_until: u64,
    /// The first frame that the kernel has neither processed nor been told that it slept through.
    next: u64,
}

impl Runner {
    /// Builds the kernel of a node that has been checked, and is created on frame `born`.
    #[inline]
    pub fn new(described: &Described, sample_rate: u32, channels: usize, born: u64) -> Self {
        let description = described.description();
        let is_source = description.inputs.is_empty();
        let ring_time = described.ring_time(sample_rate, channels);
        let ring_frames = (ring_time * f64::from(sample_rate)).ceil() as u64;
        Self {
            kernel: (description.build)(described.setup(sample_rate, channels)),
            channels,
            is_source,
            whole_blocks: description.whole_blocks,
            ring_frames,
            awake_until: match is_source {
                true => 0,
                false => born.saturating_add(ring_frames.max(BLOCK as u64)),
            },
            next: born,
        }
    }

    /// Whether [`process`](Self::process) must be given every frame of a block at once.
    #[inline]
    pub fn needs_whole_blocks(&self) -> bool {
        self.whole_blocks
    }

    /// Begins a source afresh, from the next frame that is processed.
    #[inline]
    pub fn start(&mut self, offset: f64) {
        self.kernel.start(offset);
        self.awake_until = u64::MAX;
    }

    /// Silences a source, from the next frame that is processed.
    #[inline]
    pub fn stop(&mut self) {
        self.awake_until = 0;
    }

    /// Whether it is silent from this frame on, until there is input or a start. A back end need
    /// not call [`process`](Self::process) until then.
    #[inline]
    pub fn is_asleep(&self, frame: u64) -> bool {
        frame >= self.awake_until && (self.is_source || !self.kernel.is_ringing())
    }

    /// Writes the output for `places` in the block that begins on frame `block`. If it returns
    /// false, those samples are all zero.
    #[inline]
    pub fn process(&mut self, block: u64, mut places: Range<usize>, rows: Rows<'_>) -> bool {
        rows.output.iter_mut().for_each(|row| row[places.clone()].fill(0.0));
        if !self.whole_blocks {
            let unborn = self.next.saturating_sub(block).min(BLOCK as u64);
            places.start = places.start.max(unborn as usize);
        }
        if places.is_empty() {
            return false;
        }
        let start = block + places.start as u64;
        let end = block + places.end as u64;
        if exceeds(rows.inputs, &places, 0.0) {
            self.awake_until = self.awake_until.max(end.saturating_add(self.ring_frames));
        }
        if self.is_asleep(start) {
            return false;
        }
        if start > self.next && !self.is_source {
            self.kernel.wake(start - self.next);
        }
        self.next = end;
        let lent = Rows { output: &mut *rows.output, ..rows };
        self.kernel.process(Chunk { rows: lent, places: places.clone(), channels: self.channels });
        // So a kernel that understates its tail is not cut short.
        let rings_until = end + BLOCK as u64;
        if self.awake_until < rings_until && exceeds(rows.output, &places, FAINT) {
            self.awake_until = rings_until;
        }
        true
    }
}

#[inline]
fn exceeds(rows: &[[f32; BLOCK]], places: &Range<usize>, level: f32) -> bool {
    rows.iter().flat_map(|row| &row[places.clone()]).any(|x| x.abs() > level || x.is_nan())
}
