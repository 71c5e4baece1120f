//! Putting back on time what a miss has moved.
//!
//! A late frame is played whole, a little late, so that a short note keeps its attack and its length.
//! Whatever still lasts a moment later is then put where it would have been.

use super::nodes::Nodes;
use super::params::Params;
use rustc_hash::FxHashMap;
use upbeat_score::instruction::{NodeId, Op};

/// Seconds for which what was moved is left as it is.
const PATIENCE: f64 = 0.1;

/// What was moved of one node.
#[derive(Default)]
struct Moved {
    /// A bit for each parameter.
    params: u64,
    /// When it is put right.
    due: u64,
}

#[derive(Default)]
pub(super) struct Healing {
    moved: FxHashMap<NodeId, Moved>,
}

impl Healing {
    /// Notes an operation of a frame that was moved to `landed`.
    pub fn note(&mut self, nodes: &Nodes, op: &Op, landed: u64) {
        let param = match *op {
            Op::Move(_, param, _) => 1u64.unbounded_shl(param.into()),
            Op::Start { .. } => 0,
            _ => return,
        };
        let moved = self.moved.entry(op.node()).or_default();
        moved.params |= param;
        moved.due = landed + nodes.walk.format.frames(PATIENCE);
    }

    /// Has what is due rejoin its plan, or be started again in its place, in this walk.
    pub fn heal(&mut self, nodes: &mut Nodes, params: &mut Params) {
        let moment = nodes.walk.moment;
        if moment.live || self.moved.values().all(|moved| moved.due > moment.now) {
            return;
        }
        let due: FxHashMap<_, _> =
            self.moved.extract_if(|_, moved| moved.due <= moment.now).collect();
        let alive = nodes.iter().filter(|(_, slot)| slot.dies.is_none());
        let found: Vec<_> = alive.filter_map(|(id, slot)| Some((id, due.get(&slot.id)?))).collect();
        for (slot, moved) in found {
            nodes[slot].is_behind = true;
            for param in (0..u64::BITS as u8).filter(|param| moved.params >> param & 1 == 1) {
                params.rejoin(nodes, slot, param);
            }
        }
    }
}
