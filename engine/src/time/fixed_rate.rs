/// Runs a scene's logic, such as physics, at a steady rate whatever the frame rate.
///
/// ```
/// # use upbeat_engine::time::FixedRate;
/// let mut physics = FixedRate::new(10.0);
/// assert_eq!(physics.advance(0.25), 2);
/// assert_eq!(physics.blend(), 0.5);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct FixedRate {
    hertz: f64,
    most: usize,
    /// The time reached, in steps.
    reached: f64,
}

impl FixedRate {
    /// This many steps in each second of scene time.
    pub fn new(hertz: f64) -> Self {
        Self { hertz, most: 8, reached: 0.0 }
    }

    /// The most steps that one frame catches up on, which is 8 unless set. The rest are dropped.
    #[must_use]
    pub fn max_catch_up(self, steps: usize) -> Self {
        Self { most: steps, ..self }
    }

    /// Moves on to `time`, and returns how many steps to run.
    pub fn advance(&mut self, time: f64) -> usize {
        let before = self.reached;
        self.reached = before.max(time * self.hertz);
        ((self.reached.floor() - before.floor()) as usize).min(self.most)
    }

    /// How far time has gone towards the next step, from 0 to 1: the weight for blending two states.
    pub fn blend(&self) -> f64 {
        self.reached.fract()
    }
}
