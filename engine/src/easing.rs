//! Rules for how far ahead of the audio clock to run.
//!
//! More headroom survives longer hiccups. Less lets the world's changes be heard sooner. Triggers
//! from live input do not wait for it either way.

/// Tunes the headroom from what happened at each deadline. Times are seconds.
///
/// ```
/// # use upbeat_engine::easing::Easing;
/// /// Doubles after each miss, and never comes down.
/// struct Wary(f64);
///
/// impl Easing for Wary {
///     fn headroom(&self) -> f64 {
///         self.0
///     }
///
///     fn observe(&mut self, slack: f64) {
///         if slack < 0.0 {
///             self.0 *= 2.0;
///         }
///     }
/// }
/// ```
pub trait Easing {
    /// How far ahead to run the next frame.
    fn headroom(&self) -> f64;

    /// Hears how a frame met its deadline: positive is time to spare, negative is a miss.
    fn observe(&mut self, slack: f64);
}

/// A headroom that never changes.
#[derive(Clone, Copy, Debug)]
pub struct Fixed(pub f64);

impl Easing for Fixed {
    fn headroom(&self) -> f64 {
        self.0
    }

    fn observe(&mut self, _: f64) {}
}

/// WAGS's rule: start at 20 ms, and then allow for exactly the last delay, but never under 20 ms.
#[derive(Clone, Copy, Debug)]
pub struct Classic {
    headroom: f64,
}

impl Classic {
    const LEAST: f64 = 0.020;
}

impl Default for Classic {
    fn default() -> Self {
        Self { headroom: Self::LEAST }
    }
}

impl Easing for Classic {
    fn headroom(&self) -> f64 {
        self.headroom
    }

    fn observe(&mut self, slack: f64) {
        self.headroom = Self::LEAST.max(self.headroom - slack);
    }
}

/// The default: a margin above the worst recent delay.
///
/// The worst delay is held while others come near it, and is then slowly let go. One freak delay
/// raises it only so far, but delays that repeat soon raise it all the way.
#[derive(Clone, Copy, Debug)]
pub struct Adaptive {
    least: f64,
    most: f64,
    peak: f64,
    /// Frames for which the peak is still held.
    hold: u32,
}

impl Adaptive {
    /// The headroom is the peak times this, plus `MARGIN`.
    const FACTOR: f64 = 1.1;
    const MARGIN: f64 = 0.002;
    /// Frames of holding: ten seconds at the default period.
    const HOLD: u32 = 2_000;
    /// The time constant of letting go, in frames.
    const RELEASE: f64 = 700.0;
    /// A delay this near the peak shows that its cause has not gone.
    const NEAR: f64 = 0.9;
    /// One delay can raise the peak to `LEAP`, or to `GROWTH` times itself if that is more.
    const LEAP: f64 = 0.050;
    const GROWTH: f64 = 5.0;

    /// Keeps the headroom within these bounds, which are 7.5 ms and 2 s by default. The lower one wins if they cross.
    #[must_use]
    pub fn within(self, least: f64, most: f64) -> Self {
        Self { least, most, ..self }
    }
}

impl Default for Adaptive {
    fn default() -> Self {
        // It starts wary, at nearly 20 ms, as programs are busiest when they have just begun.
        Self { least: 0.0075, most: 2.0, peak: 0.015, hold: 0 }
    }
}

impl Easing for Adaptive {
    fn headroom(&self) -> f64 {
        (self.peak * Self::FACTOR + Self::MARGIN).min(self.most).max(self.least)
    }

    fn observe(&mut self, slack: f64) {
        let delay = self.headroom() - slack;
        if delay >= Self::NEAR * self.peak {
            self.hold = Self::HOLD;
            let credible = Self::LEAP.max(Self::GROWTH * self.peak).min(self.most);
            self.peak = self.peak.max(delay.min(credible));
        } else if self.hold > 0 {
            self.hold -= 1;
        } else {
            self.peak *= 1.0 - 1.0 / Self::RELEASE;
        }
    }
}
