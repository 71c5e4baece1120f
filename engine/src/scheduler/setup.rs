use crate::easing::{Adaptive, Easing};
use crate::performer::{PERIOD, check_period};
use crate::{Triggers, World};
use upbeat_score::{Error, ErrorKind};

/// How a scene is to be scheduled. `upbeat::Playback` explains each field.
#[non_exhaustive]
pub struct Setup<T, W> {
    /// Tunes the headroom.
    pub easing: Box<dyn Easing + Send>,
    /// Seconds between frames.
    pub period: f64,
    /// The least seconds from a live trigger to its sound being rendered.
    pub latency: f64,
    /// Where triggers come from.
    pub triggers: Triggers<T>,
    /// What each frame samples.
    pub world: World<W>,
    /// Triggers whose scene times are known in advance.
    pub script: Vec<(f64, T)>,
}

impl<T, W: Default> Default for Setup<T, W> {
    fn default() -> Self {
        Self {
            easing: Box::new(Adaptive::default()),
            period: PERIOD,
            latency: 0.005,
            triggers: Triggers::default(),
            world: World::default(),
            script: Vec::new(),
        }
    }
}

impl<T, W> Setup<T, W> {
    pub(super) fn check(&self) -> Result<(), Error> {
        check_period(self.period)?;
        if (0.0..=10.0).contains(&self.latency) {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Invalid,
            format!("the latency is {} s; it must be 0 to 10", self.latency),
        ))
    }
}

impl<T, W> std::fmt::Debug for Setup<T, W> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Setup")
            .field("period", &self.period)
            .field("latency", &self.latency)
            .finish_non_exhaustive()
    }
}
