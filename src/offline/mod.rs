//! Renders scenes with no device and no clock.

mod excerpt;
mod take;

pub use excerpt::Excerpt;
pub use take::Take;

use std::time::Duration;
use upbeat_engine::performer::{Cue, PERIOD, Performer, check_period};
use upbeat_engine::{Instant, Scene};
use upbeat_render::Bounce;
use upbeat_score::instruction::Instruction;
use upbeat_score::{BLOCK, Error, ErrorKind, Format, limits};

/// Frames rendered between runs of the scene, which bounds how stale an analyser can be.
const STRIDE: usize = 2 * BLOCK;

/// Renders a scene as fast as it can, to the same samples on every run.
///
/// `T` and `W` are the scene's trigger and world.
///
/// ```
/// # use upbeat::prelude::*;
/// let mut gate = Gate::default();
/// let bell = looping(move |env: &Env<()>| {
///     if env.trigger.is_some() {
///         gate.open(env.now);
///     }
///     speaker(sine(880.0).gain(percussion(0.001, 0.2).gate(gate)))
/// });
/// let take = Offline::new(48_000).trigger(0.5, ()).render(bell, 1.0)?;
/// assert!(take.channel(0)[..24_000].iter().all(|&sample| sample == 0.0));
/// assert!(take.peak() > 0.9);
/// # Ok::<(), upbeat::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Offline<T = (), W = ()> {
    sample_rate: u32,
    channels: usize,
    period: f64,
    cues: Vec<(f64, Cue<T, W>)>,
}

impl<T, W: Default> Offline<T, W> {
    /// Stereo at this rate, with a frame every 5 ms.
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, channels: 2, period: PERIOD, cues: Vec::new() }
    }

    /// Sets the number of output channels.
    pub fn channels(self, channels: usize) -> Self {
        Self { channels, ..self }
    }

    /// Sets the seconds between frames.
    pub fn period(self, seconds: f64) -> Self {
        Self { period: seconds, ..self }
    }

    /// Gives the scene a trigger, in a frame that starts exactly at `time`.
    pub fn trigger(self, time: f64, trigger: impl Into<T>) -> Self {
        self.script([(time, trigger)])
    }

    /// As [`trigger`](Self::trigger), for many. Those at one time keep their order.
    pub fn script(mut self, triggers: impl IntoIterator<Item = (f64, impl Into<T>)>) -> Self {
        self.cues.extend(
            triggers.into_iter().map(|(time, trigger)| (time, Cue::Trigger(trigger.into()))),
        );
        self
    }

    /// Sets the world from exactly `time` on. Until then it is the default.
    pub fn world(mut self, time: f64, world: W) -> Self {
        self.cues.push((time, Cue::World(world)));
        self
    }

    /// Renders the first `seconds` of a scene. If the scene ends sooner, silence follows.
    pub fn render<S>(self, scene: S, seconds: f64) -> Result<Take<S::Residual, S::Output>, Error>
    where
        S: Scene<T, W>,
    {
        let mut rendering = self.start(scene)?;
        let take = rendering.render(seconds)?;
        rendering.finish()?;
        Ok(take)
    }

    /// Readies a scene to be rendered in chunks. Their sizes make no difference to the samples.
    pub fn start<S: Scene<T, W>>(mut self, scene: S) -> Result<Rendering<S, T, W>, Error> {
        let format = Format::new(self.sample_rate, self.channels)?;
        check_period(self.period)?;
        let mut performer = Performer::new(scene, format);
        self.cues.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (time, cue) in self.cues {
            performer.cue(frames(format, time, "a trigger's or world's time")?, cue);
        }
        Ok(Rendering {
            began: performer.env.system_time,
            performer,
            bounce: Bounce::new(format),
            format,
            period: format.frames(self.period).max(1),
            position: 0,
            instructions: Vec::new(),
            residuals: Vec::new(),
        })
    }
}

fn frames(format: Format, seconds: f64, what: &str) -> Result<u64, Error> {
    if (0.0..=limits::SECONDS).contains(&seconds) {
        return Ok(format.frames(seconds));
    }
    Err(Error::new(
        ErrorKind::Invalid,
        format!("{what} is {seconds} s; it must be from zero to ten years"),
    ))
}

/// A scene part of the way through being rendered. Made by [`Offline::start`].
pub struct Rendering<S: Scene<T, W>, T = (), W = ()> {
    performer: Performer<S, T, W>,
    bounce: Bounce,
    format: Format,
    period: u64,
    began: Instant,
    position: u64,
    instructions: Vec<Instruction>,
    residuals: Vec<S::Residual>,
}

impl<S: Scene<T, W>, T, W: Default> Rendering<S, T, W> {
    /// Renders the next `seconds`.
    pub fn render(&mut self, seconds: f64) -> Result<Take<S::Residual, S::Output>, Error> {
        let count = self.format.channels();
        let most = limits::SOUND_SAMPLES;
        let length = frames(self.format, seconds, "the duration")?;
        if length > (most / count) as u64 {
            let cause = format!(
                "{seconds} s is more than the {most} samples that a take may hold; render it in chunks"
            );
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        let mut samples = vec![0.0; length as usize * count];
        self.fill(&mut samples)?;
        Ok(Take {
            sample_rate: self.format.sample_rate(),
            channels: (0..count)
                .map(|index| samples.iter().skip(index).step_by(count).copied().collect())
                .collect(),
            instructions: std::mem::take(&mut self.instructions),
            residuals: std::mem::take(&mut self.residuals),
            output: self.performer.output.take(),
            warnings: self.warnings(),
        })
    }

    /// Fills a buffer with the next interleaved frames.
    pub fn fill(&mut self, mut samples: &mut [f32]) -> Result<(), Error> {
        let count = self.format.channels();
        if !samples.len().is_multiple_of(count) {
            let cause =
                format!("{} samples are no whole number of {count}-channel frames", samples.len());
            return Err(Error::new(ErrorKind::Invalid, cause));
        }
        self.instructions.clear();
        self.residuals.clear();
        while !samples.is_empty() {
            let stride_end = (self.position + 1).next_multiple_of(STRIDE as u64);
            self.run_until(stride_end)?;
            let length = ((stride_end - self.position) as usize).min(samples.len() / count);
            let (stride, rest) = samples.split_at_mut(length * count);
            self.bounce.render(stride)?;
            (self.position, samples) = (self.position + length as u64, rest);
        }
        Ok(())
    }

    /// What the scene sent during the last [`fill`](Self::fill).
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// Takes the faults that rendering has survived.
    pub fn warnings(&mut self) -> Vec<Error> {
        self.performer.warnings().drain(..).chain(self.bounce.take_warnings()).collect()
    }

    /// Seconds rendered so far.
    pub fn time(&self) -> f64 {
        self.format.seconds(self.position)
    }

    /// Whether the scene has ended and all of it has been rendered.
    pub fn is_finished(&self) -> bool {
        self.performer.is_finished() && self.position >= self.performer.cursor()
    }

    /// Finishes any recordings, and gives the scene's state back.
    pub fn finish(mut self) -> Result<S::State, Error> {
        self.bounce.finish()?;
        Ok(self.performer.into_state())
    }

    fn run_until(&mut self, end: u64) -> Result<(), Error> {
        while self.performer.cursor() < end && !self.performer.is_finished() {
            let cursor = self.performer.cursor();
            self.performer.env.system_time =
                self.began + Duration::from_secs_f64(self.format.seconds(cursor));
            self.residuals
                .push(self.performer.advance((cursor + 1).next_multiple_of(self.period))?.residual);
            self.performer.tidy(cursor, cursor);
        }
        let sent = self.performer.instructions();
        if !sent.is_empty() {
            self.bounce.submit(sent)?;
            self.instructions.append(sent);
        }
        Ok(())
    }
}

impl<S: Scene<T, W>, T, W: Default> std::fmt::Debug for Rendering<S, T, W> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rendering").field("time", &self.time()).finish_non_exhaustive()
    }
}
