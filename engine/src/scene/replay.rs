use super::{Scene, Stage};
use crate::Env;
use std::iter::Peekable;
use upbeat_graph::instruction::{Instruction, Op};
use upbeat_graph::score::Score;
use upbeat_graph::{Error, ErrorKind, Format};

/// A scene that plays a [`Score`], and ends when it does.
///
/// A score's times are frames, so the output must be opened at the score's sample rate.
#[must_use = "a scene does nothing until it is played or rendered"]
pub struct Replay {
    format: Format,
    frames: u64,
    instructions: Peekable<Box<dyn Iterator<Item = Instruction> + Send>>,
}

impl Replay {
    /// Plays `score` from its beginning.
    pub fn new(score: &Score) -> Self {
        let instructions: Box<dyn Iterator<Item = Instruction> + Send> =
            Box::new(score.instructions());
        Self {
            format: score.format(),
            frames: score.frames(),
            instructions: instructions.peekable(),
        }
    }
}

#[diagnostic::do_not_recommend]
impl Scene for Replay {
    type Trigger = ();
    type World = ();
    type Residual = ();
    type State = ();
    type Output = ();

    fn step(&mut self, _: &Env, (): &mut (), stage: &mut Stage) -> Result<Option<()>, Error> {
        let (written, opened) = (self.format.sample_rate(), stage.format.sample_rate());
        if written != opened {
            let message = format!(
                "the score is written for {written} Hz, but the output was opened at {opened} Hz"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let moment = stage.moment;
        while let Some(instruction) =
            self.instructions.next_if(|next| next.at < moment.window_end.min(self.frames))
        {
            if instruction.at >= moment.stale_before || !matches!(instruction.op, Op::Start { .. })
            {
                stage
                    .diff
                    .instructions()
                    .push(Instruction { at: instruction.at.max(moment.now), ..instruction });
            }
        }
        Ok((moment.now.min(moment.window_end) >= self.frames).then_some(()))
    }

    fn into_state(self) {}
}

impl std::fmt::Debug for Replay {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Replay").field("frames", &self.frames).finish_non_exhaustive()
    }
}
