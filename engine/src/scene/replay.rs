use super::{Destination, Scene};
use crate::Env;
use std::iter::Peekable;
use upbeat_graph::diff::FADE;
use upbeat_score::instruction::{Edge, Instruction, Move, NodeId, Op, Port};
use upbeat_score::node::{Kind, Node};
use upbeat_score::score::Score;
use upbeat_score::{Error, ErrorKind, Format};

/// A scene that plays a [`Score`], and then fades out over 5 ms and ends.
///
/// Sources that were to start during a long stall are skipped, as a scene's notes are.
///
/// A score's times are frames, so the output must be opened at the score's sample rate.
#[must_use = "a scene does nothing until it is played or rendered"]
pub struct Replay {
    format: Format,
    frames: u64,
    /// The connections to the speaker.
    heard: Vec<Edge>,
    last_id: u64,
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
            heard: Vec::new(),
            last_id: 0,
            instructions: instructions.peekable(),
        }
    }

    /// Passes whatever is still sounding at the end through a gain, and closes that.
    fn fade_out(&mut self, format: Format) -> impl Iterator<Item = Op> {
        let fader = NodeId(self.last_id.saturating_add(1));
        let rerouted = self
            .heard
            .drain(..)
            .flat_map(move |edge| [Op::Disconnect(edge), Op::Connect(Edge { to: fader, ..edge })]);
        let fade = [
            Op::Create(fader, Node::new(Kind::Gain, format.channels()).into()),
            Op::Connect(Edge { from: fader, output: 0, to: NodeId::SPEAKER, port: Port::Input(0) }),
            Op::Move(fader, 0, Move::Linear { value: 0.0, frames: format.frames(FADE) }),
        ];
        fade.into_iter().chain(rerouted)
    }
}

#[diagnostic::do_not_recommend]
impl Scene for Replay {
    type Residual = ();
    type State = ();
    type Output = ();

    fn step(
        &mut self,
        _: &Env,
        (): &mut (),
        destination: &mut Destination,
    ) -> Result<Option<()>, Error> {
        let written = self.format.sample_rate();
        let opened = destination.format.sample_rate();
        if written != opened {
            let message = format!(
                "the score is written for {written} Hz, but the output was opened at {opened} Hz"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let moment = destination.moment;
        let sent = destination.diff.instructions();
        while let Some(next) =
            self.instructions.next_if(|next| next.at < moment.window_end.min(self.frames))
        {
            match next.op {
                Op::Start { .. } if next.at < moment.stalled_until => continue,
                Op::Create(id, _) => self.last_id = self.last_id.max(id.0),
                Op::Connect(edge) if edge.to == NodeId::SPEAKER && edge.port == Port::Input(0) => {
                    self.heard.push(edge)
                }
                Op::Disconnect(edge) if edge.to == NodeId::SPEAKER => {
                    self.heard.retain(|heard| *heard != edge)
                }
                Op::Destroy(id) => self.heard.retain(|heard| heard.from != id),
                _ => {}
            }
            sent.push(Instruction { at: next.at.max(moment.now), ..next });
        }
        let has_ended = moment.window_end > self.frames;
        if has_ended {
            let at = self.frames.max(moment.now);
            sent.extend(self.fade_out(destination.format).map(|op| Instruction { at, op }));
        }
        Ok(has_ended.then_some(()))
    }

    fn into_state(self) {}
}

impl std::fmt::Debug for Replay {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Replay").field("frames", &self.frames).finish_non_exhaustive()
    }
}
