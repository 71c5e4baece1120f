//! What becomes of frames that miss their deadline.
//!
//! A late frame is moved, whole, by the least that puts it in the future and after the frames before
//! it. Scene time does not slip: the frames after it are moved by less and less, so that the music
//! catches up with its grid at double speed and nothing piles up. The diff is told what
//! was moved, and puts whatever still lasts back in its place a moment later.

use rustc_hash::FxHashMap;
use upbeat_graph::diff::Moment;
use upbeat_score::instruction::{Instruction, Move, NodeId, Op, ParamId};

/// Seconds of lateness beyond which frames are not moved, and only their outcome is played.
pub(super) const STALE: f64 = 0.1;

#[derive(Default)]
pub(super) struct Lateness {
    /// No frame may begin before this, as a moved one reaches here.
    floor: u64,
    /// The last regular frame's shift, and the time from which it is being made up.
    debt: (u64, u64),
    /// The last time of each moved parameter. Later frames do not know that it was moved.
    moved: FxHashMap<NodeId, Vec<(ParamId, u64)>>,
}

impl Lateness {
    pub fn forget_before(&mut self, horizon: u64) {
        self.moved.retain(|_, params| params.iter().any(|&(_, at)| at >= horizon));
    }

    /// Adds one frame's instructions to `batch`, at times that can still be played. Returns by how
    /// many frames they were moved.
    pub fn place(
        &mut self,
        moment: &Moment,
        horizon: u64,
        frame: &[Instruction],
        batch: &mut Vec<Instruction>,
    ) -> u64 {
        let Some(first) = frame.iter().map(|instruction| instruction.at).min() else { return 0 };
        let earliest = horizon.max(self.floor);
        let mut shift = earliest.saturating_sub(first);
        if !moment.live {
            let (owed, since) = self.debt;
            shift = shift.max(owed.saturating_sub(moment.now.saturating_sub(since).div_ceil(2)));
            self.debt = (shift, moment.now.max(horizon));
        }
        let window_end = if moment.live { first + 1 } else { moment.window_end.max(first + 1) };
        let frame_began = batch.len();
        for instruction in frame {
            let at = instruction.at + shift;
            if shift > 0 && (instruction.at < window_end || !matches!(instruction.op, Op::Move(..)))
            {
                self.floor = self.floor.max(at);
            }
            self.cancel_overtaken(at, &instruction.op, batch);
            batch.push(Instruction { at, op: instruction.op.clone() });
        }
        if shift > 0 {
            self.note_moves(&batch[frame_began..]);
        }
        shift
    }

    /// What a moved frame left for later must not undo a release, or outlive its node.
    fn cancel_overtaken(&mut self, at: u64, op: &Op, batch: &mut Vec<Instruction>) {
        let (node, only) = match *op {
            Op::Move(node, param, _) => (node, Some(param)),
            Op::Destroy(node) => (node, None),
            _ => return,
        };
        let Some(params) = self.moved.get_mut(&node) else { return };
        for (param, last) in
            params.extract_if(.., |(param, _)| only.is_none_or(|only| only == *param))
        {
            if last > at {
                batch.push(Instruction { at, op: Op::Move(node, param, Move::Cancel) });
            }
        }
    }

    fn note_moves(&mut self, frame: &[Instruction]) {
        for instruction in frame {
            match instruction.op {
                Op::Move(node, param, _) => {
                    let params = self.moved.entry(node).or_default();
                    match params.iter_mut().find(|(other, _)| *other == param) {
                        Some((_, last)) => *last = instruction.at.max(*last),
                        None => params.push((param, instruction.at)),
                    }
                }
                Op::Destroy(node) => drop(self.moved.remove(&node)),
                _ => {}
            }
        }
    }
}
