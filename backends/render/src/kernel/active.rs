//! When a source is running, or another node is alive, to the frame.

use crate::vector::Row;
use std::ops::Range;
use upbeat_score::BLOCK;

/// One block's starts and stops, with a bit for each frame.
#[derive(Clone, Copy, Default)]
pub struct ActiveFrames {
    running: u128,
    starts: u128,
    /// Whether it was switched in this block. If not, all frames are alike.
    pub switches: bool,
}

impl ActiveFrames {
    pub const WHOLE: Self = Self { running: !0, starts: 0, switches: false };
    pub const IDLE: Self = Self { running: 0, starts: 0, switches: false };

    #[cfg_attr(optimized, inline(always))]
    pub fn is_idle(&self) -> bool {
        self.running == 0
    }

    /// Only the frames in a part of the block.
    pub fn within(self, frames: Range<usize>) -> Self {
        let part = u128::MAX << frames.start & !u128::MAX.unbounded_shl(frames.end as u32);
        Self { running: self.running & part, starts: self.starts & part, switches: true }
    }

    /// Each span of running frames, and whether it begins with a start.
    pub fn spans(self) -> impl Iterator<Item = (Range<usize>, bool)> {
        let mut left = self.running;
        std::iter::from_fn(move || {
            let first = (left != 0).then(|| left.trailing_zeros())?;
            let end = ((!left | self.starts) & (!1 << first)).trailing_zeros();
            left &= u128::MAX.unbounded_shl(end);
            Some((first as usize..end as usize, self.starts >> first & 1 == 1))
        })
    }

    /// Zeroes the frames that are not running.
    #[cfg_attr(optimized, inline(always))]
    pub fn mask(&self, rows: &mut [Row]) {
        if self.switches {
            let mut from = 0;
            for (span, _) in self.spans().chain([(BLOCK..BLOCK, false)]) {
                rows.iter_mut().for_each(|row| row[from..span.start].fill(0.0));
                from = span.end;
            }
        }
    }
}

/// Gathers the switches of a block, and remembers the last.
#[derive(Default)]
pub struct OnOff {
    /// Whether it is on after the latest switch.
    pub on: bool,
    /// The block that `frames` describes.
    switched: Option<u64>,
    frames: ActiveFrames,
}

impl OnOff {
    pub fn switch(&mut self, now: u64, offset: usize, on: bool) {
        let ActiveFrames { mut running, mut starts, .. } = *self.frames(now);
        let onward = u128::MAX << offset;
        if on {
            running |= onward;
            starts |= 1 << offset;
        } else {
            running &= !onward;
        }
        self.frames = ActiveFrames { running, starts, switches: true };
        self.on = on;
        self.switched = Some(now);
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn frames(&self, now: u64) -> &ActiveFrames {
        match self.on {
            _ if self.switched == Some(now) => &self.frames,
            true => &ActiveFrames::WHOLE,
            false => &ActiveFrames::IDLE,
        }
    }
}
