use crate::marks::Marks;
use std::ops::Range;
use web_time::Instant;

/// What a scene knows in one frame. `T` is its trigger type and `W` its world. Times are seconds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Env<T = (), W = ()> {
    /// The start of this frame's window, counted from when the scene began. It never runs backwards.
    pub time: f64,
    /// The time that this frame covers. Windows tile time, so a sequenced event falls in exactly one.
    /// It is empty in a frame that only delivers a trigger.
    pub window: Range<f64>,
    /// When this frame's changes are heard. It is `time`, but for live input, which does not wait for
    /// the lookahead. Start and release notes from triggers at this time.
    pub now: f64,
    /// How far `time` has moved since the last frame.
    pub delta: f64,
    /// How far ahead of the audio clock frames are being run. Zero offline.
    pub headroom: f64,
    /// The system clock. Offline, it moves with `time`.
    pub system_time: Instant,
    /// The event that woke the scene, if any. Each trigger has a frame of its own.
    pub trigger: Option<T>,
    /// The latest value of the scene's [`World`](crate::World).
    pub world: W,
    pub(crate) marks: Marks,
}

impl<T, W: Default> Env<T, W> {
    /// An environment for [stepping](crate::Stepper) a scene by hand, with no trigger.
    pub fn new(window: Range<f64>) -> Self {
        let time = window.start;
        let system_time = Instant::now();
        Self {
            time,
            window,
            now: time,
            delta: 0.0,
            headroom: 0.0,
            system_time,
            trigger: None,
            world: W::default(),
            marks: Marks::default(),
        }
    }
}

impl<T, W> Env<T, W> {
    /// Whether this frame's window holds `time` or comes after it.
    ///
    /// Asking about a time that is still to come has a frame start on it. So whatever depends on the
    /// answer, be it a branch or a number, changes on that very sample, and a note at `time` is left
    /// to the next section.
    pub fn reaches(&self, time: f64) -> bool {
        if time >= self.window.end {
            self.marks.ask(time);
        }
        self.window.end > time
    }

    /// Sets its trigger.
    #[must_use]
    pub fn with_trigger(self, trigger: T) -> Self {
        Self { trigger: Some(trigger), ..self }
    }

    /// Sets its world.
    #[must_use]
    pub fn with_world(self, world: W) -> Self {
        Self { world, ..self }
    }
}
