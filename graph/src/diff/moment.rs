//! When a frame's changes happen.

use upbeat_score::Format;

/// Seconds that anything takes to come, go or change, unless the scene says otherwise.
pub const FADE: f64 = 0.005;

/// When a frame's changes happen. Times are frames on the audio clock.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moment {
    /// The frame on which changes land.
    pub now: u64,
    /// The frame that they are meant for. It is before `now` if a stall let that go by.
    pub meant: u64,
    /// The end of the frame's window. What is timed later waits for a later frame.
    pub window_end: u64,
    /// Whether it delivers live input, before windows that have already been sent.
    pub live: bool,
    /// Whether it delivers a trigger of any kind.
    pub triggered: bool,
    /// No later frame changes anything before this one.
    pub settled: u64,
    /// The frames before this one went by in a stall.
    pub stalled_until: u64,
    /// Whether its trigger came during a pause, so that the notes that it starts are not played.
    pub skips_notes: bool,
    /// Seconds that this frame's fades take, where the graph does not say.
    pub fade: Option<f64>,
    /// Seconds that whatever this frame removes may ring on.
    pub tail: f64,
}

/// One walk of a graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Walk {
    pub format: Format,
    pub moment: Moment,
    /// Counts walks. Whatever bears an older stamp was not claimed by this one.
    pub stamp: u64,
}

impl Walk {
    /// The first frame that belongs to a later window.
    pub fn due_before(&self) -> u64 {
        self.moment.window_end.max(self.moment.meant + 1)
    }

    /// Whether this frame and its whole window went by in a stall, so that another lands with it.
    pub fn is_catching_up(&self) -> bool {
        self.moment.window_end < self.moment.now
    }

    pub fn fade(&self) -> u64 {
        self.format.frames(FADE)
    }

    /// Frames that a changed number takes to reach its value: until the next frame, so that one
    /// that follows the time is smooth. A trigger's takes as long live as it does offline.
    pub fn glide(&self) -> u64 {
        let Moment { meant, window_end, triggered, .. } = self.moment;
        let window = if triggered { 0 } else { window_end.saturating_sub(meant) };
        window.max(self.fade())
    }
}

/// Counts what the last walk claimed and how much of it this one has, so that a frame that keeps
/// everything need not look for what has gone.
#[derive(Default)]
pub(super) struct Claims {
    before: usize,
    kept: usize,
    new: usize,
}

impl Claims {
    #[inline]
    pub fn keep(&mut self) {
        self.kept += 1;
    }

    pub fn add(&mut self) {
        self.new += 1;
    }

    pub fn give_up(&mut self) {
        self.kept -= 1;
    }

    /// Ends a walk, and says whether it left anything out.
    pub fn close(&mut self) -> bool {
        let is_short = self.kept < self.before;
        *self = Self { before: self.kept + self.new, kept: 0, new: 0 };
        is_short
    }
}
