use crate::audio::Renderer;
use crate::control::Controller;
use crate::halves::renderer;
use std::iter::Peekable;
use upbeat_score::Feedback;
use upbeat_score::{
    BLOCK, Error, ErrorKind, Format,
    instruction::Instruction,
    score::{Instructions, Score},
};

/// Frames between one round of feeding and freeing and the next.
const STRIDE: usize = 16 * BLOCK;
/// A fault that lasts is reported once a second; more than this many say nothing new.
const MOST_WARNINGS: usize = 1_000;

/// Renders offline, on the caller's thread and as fast as it can.
///
/// It plays instructions. To render a scene, use `Offline`.
///
/// ```
/// # use upbeat_score::score::Score;
/// # use upbeat_render::Bounce;
/// let score: Score = r#"
///     {"upbeat":1,"sample_rate":48000,"channels":1}
///     {"at":0,"op":"create","node":"hum","kind":"oscillator","frequency":120}
///     {"at":0,"op":"connect","from":"hum","to":"speaker"}
///     {"at":0,"op":"start","node":"hum"}
/// "#.parse()?;
/// let mut samples = [0.0; 400];
/// Bounce::from_score(&score).render(&mut samples)?;
/// assert!(samples[100] > 0.999 && samples[300] < -0.999);
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[derive(Debug)]
pub struct Bounce {
    format: Format,
    controller: Controller,
    renderer: Renderer,
    feedback: Feedback,
    /// What is left of the score that it was made from.
    score: Option<Peekable<Instructions>>,
}

impl Bounce {
    /// An empty graph at frame 0.
    pub fn new(format: Format) -> Self {
        let (controller, renderer) = renderer(format);
        Self { format, controller, renderer, feedback: Feedback::default(), score: None }
    }

    /// A graph that plays `score`, in its format, as it is rendered.
    pub fn from_score(score: &Score) -> Self {
        Self { score: Some(score.instructions().peekable()), ..Self::new(score.format()) }
    }

    /// Takes a batch, whole or not at all. Those of its instructions that are timed before the
    /// [`horizon`](Self::horizon) land late.
    pub fn submit(&mut self, instructions: &[Instruction]) -> Result<(), Error> {
        self.controller.submit(None, instructions)?;
        while self.renderer.take_batches() {
            self.controller.collect(&mut self.feedback);
        }
        Ok(())
    }

    /// Fills `output` with the next interleaved frames. A microphone is silent.
    ///
    /// Fails if `output` is not a whole number of frames, or if a recorder cannot write.
    pub fn render(&mut self, output: &mut [f32]) -> Result<(), Error> {
        self.play(&mut &[][..], output)
    }

    /// Renders as [`render`](Self::render) does, taking instructions from the front of `score`
    /// just before they are due, so that only the nodes of the moment are in memory.
    ///
    /// `score` must be in time order. Pass what is left of it to the next call.
    pub fn play(&mut self, score: &mut &[Instruction], output: &mut [f32]) -> Result<(), Error> {
        let channels = self.format.channels();
        if !output.len().is_multiple_of(channels) {
            let message = format!("{} samples are not whole frames of {channels}", output.len());
            return Err(Error::new(ErrorKind::Invalid, message));
        }
        for piece in output.chunks_mut(STRIDE * channels) {
            let end = self.renderer.position() + (piece.len() / channels) as u64;
            let end = end.next_multiple_of(BLOCK as u64);
            if let Some(own) = &mut self.score {
                let due = Vec::from_iter(std::iter::from_fn(|| own.next_if(|next| next.at < end)));
                self.submit(&due)?;
            }
            let due = score.iter().take_while(|instruction| instruction.at < end).count();
            if due > 0 {
                self.submit(&score[..due])?;
                *score = &score[due..];
            }
            self.renderer.process(&[], piece);
            while {
                let more = self.renderer.hand_back();
                self.controller.collect(&mut self.feedback);
                more
            } {}
            self.feedback.warnings.truncate(MOST_WARNINGS);
            self.controller.drain_recorders(self.renderer.position())?;
        }
        Ok(())
    }

    /// The first frame on which an instruction can still land. It is up to a block ahead of what
    /// has been rendered.
    pub fn horizon(&self) -> u64 {
        self.renderer.horizon()
    }

    /// The faults that rendering has survived since the last call.
    pub fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.feedback.warnings)
    }

    /// Makes every recording whole, up to the last frame rendered.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.controller.flush_recorders(self.renderer.position())
    }

    /// The renderer inside. For tests and benchmarks.
    #[doc(hidden)]
    pub fn renderer(&mut self) -> &mut Renderer {
        &mut self.renderer
    }
}
