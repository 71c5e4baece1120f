//! Running a scene one frame at a time, with no clock and no sound.

use crate::performer::Performer;
use crate::{Env, Scene};
use std::fmt;
use upbeat_score::instruction::Instruction;
use upbeat_score::topology::{self, Topology};
use upbeat_score::{Error, ErrorKind, Format, score::Writer};

/// Steps a scene by hand, to see what it sends.
///
/// ```
/// # use upbeat_engine::*; use upbeat_graph::signal::*;
/// let scene = looping(|env: &Env| speaker(sine(if env.time < 1.0 { 440.0 } else { 660.0 })));
/// let mut stepper = Stepper::new(scene, 48_000)?;
/// stepper.step(Env::new(0.0..0.5))?;
/// assert!(stepper.step(Env::new(0.5..1.0))?.instructions.is_empty());
/// assert_eq!(stepper.step(Env::new(1.0..1.5))?.instructions.len(), 1);
/// # Ok::<(), upbeat_score::Error>(())
/// ```
pub struct Stepper<S: Scene<T, W>, T = (), W = ()> {
    performer: Performer<S, T, W>,
    format: Format,
    sent: Vec<Instruction>,
    /// Keeps the nodes' names from one step's text to the next.
    writer: Writer<Vec<u8>>,
}

/// What one frame gave. It displays as its instructions' lines in a score, which suits snapshots.
#[derive(Debug)]
#[non_exhaustive]
pub struct Stepped<R, O> {
    /// In the order sent.
    pub instructions: Vec<Instruction>,
    /// What the scene left for its caller.
    pub residual: R,
    /// What the scene ended with, if it ended in this frame.
    pub output: Option<O>,
    /// Values that were refused.
    pub warnings: Vec<Error>,
    text: String,
}

impl<S: Scene<T, W>, T, W: Default> Stepper<S, T, W> {
    /// Readies a scene for a stereo output at this rate.
    pub fn new(scene: S, sample_rate: u32) -> Result<Self, Error> {
        let format = Format::new(sample_rate, 2)?;
        let writer = Writer::new(Vec::new(), format, None)?
            .sounds_beside(|_, sound| Ok(Some(format!("{sound:?}"))));
        Ok(Self { performer: Performer::new(scene, format), format, sent: Vec::new(), writer })
    }

    /// Runs one frame. Windows may leave gaps, but must not go back.
    pub fn step(&mut self, mut env: Env<T, W>) -> Result<Stepped<S::Residual, S::Output>, Error> {
        let [start, end, now] =
            [env.window.start, env.window.end, env.now].map(|time| self.format.frames(time));
        if start < self.performer.cursor() || end < start {
            let reached = self.format.seconds(self.performer.cursor());
            let message = format!(
                "the window {:?} goes back in time; the scene has reached {reached} s",
                env.window
            );
            return Err(Error::new(ErrorKind::Invalid, message));
        }
        env.delta = env.time - self.performer.env.time;
        self.performer.env = env;
        let ran = self.performer.run(now.min(start), end, now < start)?;
        if !ran.moment.live {
            self.performer.tidy(start, start);
        }
        let instructions = std::mem::take(self.performer.instructions());
        self.sent.extend_from_slice(&instructions);
        let warnings = std::mem::take(self.performer.warnings());
        self.writer.get_mut().clear();
        self.writer.write(&instructions)?;
        let text = String::from_utf8_lossy(self.writer.get_mut()).into_owned();
        Ok(Stepped {
            instructions,
            residual: ran.residual,
            output: self.performer.output.take(),
            warnings,
            text,
        })
    }

    /// The nodes and edges that everything sent so far leaves, once the validator has passed it.
    pub fn graph(&self) -> Result<Topology, Error> {
        self.graph_at(u64::MAX)
    }

    /// The graph at the end of the last window, with its parameters' values, as Graphviz source.
    pub fn dot(&self) -> Result<String, Error> {
        let now = self.performer.cursor();
        Ok(self.graph_at(now)?.dot(now))
    }

    fn graph_at(&self, frame: u64) -> Result<Topology, Error> {
        let mut graph = Topology::new(self.format);
        let sent = topology::validate(self.format, &self.sent)?;
        sent.iter().take_while(|sent| sent.at <= frame).try_for_each(|sent| graph.apply(sent))?;
        Ok(graph)
    }

    /// Gives up the scene's state.
    pub fn into_state(self) -> S::State {
        self.performer.into_state()
    }
}

impl<R, O> fmt::Display for Stepped<R, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl<S: Scene<T, W>, T, W: Default> fmt::Debug for Stepper<S, T, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stepper").field("cursor", &self.performer.cursor()).finish_non_exhaustive()
    }
}
