//! What the diff has to say.

use upbeat_score::Error;
use upbeat_score::instruction::{Instruction, NodeId, Op};

#[derive(Default)]
pub(super) struct Outbox {
    pub instructions: Vec<Instruction>,
    pub warnings: Vec<Error>,
    pub failure: Option<Error>,
    last_id: u64,
}

impl Outbox {
    pub fn say(&mut self, at: u64, op: Op) {
        self.instructions.push(Instruction { at, op });
    }

    pub fn fresh_id(&mut self) -> NodeId {
        self.last_id += 1;
        NodeId(self.last_id)
    }

    /// Takes back all that has been said, from instruction `first` on, of the nodes that `chosen` picks.
    pub fn take_back(&mut self, first: usize, chosen: impl Fn(NodeId) -> bool) {
        let names_one = |said: &mut Instruction| match said.op {
            Op::Connect(edge) | Op::Disconnect(edge) => chosen(edge.from) || chosen(edge.to),
            ref op => chosen(op.node()),
        };
        self.instructions.extract_if(first.., names_one).for_each(drop);
    }
}
