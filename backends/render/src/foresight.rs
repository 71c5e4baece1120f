//! What can be saved when all of a score is known before it plays.

use rustc_hash::FxHashMap;
use upbeat_score::instruction::{Edge, Instruction, NodeId, Op, Port};
use upbeat_score::node::Kind;
use upbeat_score::score::{Instructions, Score};

/// A score's instructions, with each delay's line no longer than the score ever makes it. They
/// give the same samples, from less memory and with fewer misses of the cache.
#[derive(Debug)]
pub struct Fitted {
    instructions: Instructions,
    longest: FxHashMap<NodeId, f32>,
}

impl Fitted {
    pub fn new(score: &Score) -> Self {
        Self { instructions: score.instructions(), longest: longest_delays(score) }
    }
}

impl Iterator for Fitted {
    type Item = Instruction;

    fn next(&mut self) -> Option<Instruction> {
        let mut instruction = self.instructions.next()?;
        if let Op::Create(id, node) = &mut instruction.op
            && let (Kind::Delay { max }, Some(&seconds)) = (&mut node.kind, self.longest.get(id))
        {
            // With room for a ramp's rounding.
            *max = max.min(f64::from(seconds) * 1.001 + 1e-4);
        }
        Some(instruction)
    }
}

/// The longest time of each delay that no signal modulates.
fn longest_delays(score: &Score) -> FxHashMap<NodeId, f32> {
    let mut longest = FxHashMap::default();
    for Instruction { op, .. } in score.instructions() {
        match op {
            Op::Create(id, node) if matches!(node.kind, Kind::Delay { .. }) => {
                longest.insert(id, node.values[0].max(0.0));
            }
            Op::Connect(Edge { to, port: Port::Param(_), .. }) => _ = longest.remove(&to),
            Op::Move(id, _, change) => {
                longest.entry(id).and_modify(|seconds| {
                    *seconds = change.values().iter().copied().fold(*seconds, f32::max)
                });
            }
            _ => {}
        }
    }
    longest
}
