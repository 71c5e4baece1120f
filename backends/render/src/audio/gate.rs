//! When a source is running, or another node is alive, to the frame.

use crate::vector::Row;
use std::ops::Range;
use upbeat_score::BLOCK;

/// One block's starts and stops, with a bit for each frame.
#[derive(Clone, Copy, Default)]
pub struct Run {
    running: u128,
    starts: u128,
    /// Whether it was switched in this block. If not, all frames are alike.
    pub has_edges: bool,
}

impl Run {
    pub const WHOLE: Self = Self { running: !0, starts: 0, has_edges: false };
    pub const IDLE: Self = Self { running: 0, starts: 0, has_edges: false };

    #[cfg_attr(optimized, inline(always))]
    pub fn is_idle(&self) -> bool {
        self.running == 0
    }

    /// Each stretch of running frames, and whether it begins with a start.
    pub fn stretches(self) -> impl Iterator<Item = (Range<usize>, bool)> {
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
        if self.has_edges {
            let mut from = 0;
            for (stretch, _) in self.stretches().chain([(BLOCK..BLOCK, false)]) {
                rows.iter_mut().for_each(|row| row[from..stretch.start].fill(0.0));
                from = stretch.end;
            }
        }
    }
}

#[derive(Default)]
pub struct Gate {
    /// Whether it is on after the latest switch.
    pub on: bool,
    /// The block that `run` describes.
    switched: Option<u64>,
    run: Run,
}

impl Gate {
    pub fn switch(&mut self, now: u64, offset: usize, on: bool) {
        let (Run { running, starts, .. }, onward) = (*self.run(now), u128::MAX << offset);
        let (running, starts) =
            if on { (running | onward, starts | 1 << offset) } else { (running & !onward, starts) };
        self.run = Run { running, starts, has_edges: true };
        (self.on, self.switched) = (on, Some(now));
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn run(&self, now: u64) -> &Run {
        match self.on {
            _ if self.switched == Some(now) => &self.run,
            true => &Run::WHOLE,
            false => &Run::IDLE,
        }
    }
}
