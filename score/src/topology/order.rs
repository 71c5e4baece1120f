//! From the order in which instructions were sent to the order in which they land.

use crate::instruction::{Instruction, Move, Op};
use crate::{Error, Format, validator::Validator};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::Hash;

/// Checks instructions given in the order sent, and returns them in time order without the moves
/// that were cancelled. An error gives the index of the instruction at fault.
pub fn validate(format: Format, sent: &[Instruction]) -> Result<Vec<Instruction>, Error> {
    let mut landing: Vec<_> = sent.iter().enumerate().collect();
    drop_cancelled(&mut landing, |(_, instruction)| match &instruction.op {
        Op::Move(node, param, change) => {
            Some(((*node, *param), instruction.at, *change == Move::Cancel))
        }
        _ => None,
    });
    landing.sort_by_key(|(_, instruction)| instruction.at);

    let mut validator = Validator::strict(format);
    let mut created = FxHashSet::default();
    let checked = landing.into_iter().map(|(index, instruction)| {
        match instruction.op {
            Op::Create(id, _) if !created.insert(id) => {
                Err(Error::invalid(format!("node {} is created twice", id.0)))
            }
            _ => validator.step(instruction).map(|()| instruction.clone()),
        }
        .map_err(|error| error.context(format!("instruction {index}, frame {}", instruction.at)))
    });
    checked.collect()
}

/// Leaves out each move that a later cancel drops. For a move, `as_move` gives its parameter, its
/// frame and whether it is a cancel.
pub(crate) fn drop_cancelled<T, P: Hash + Eq>(
    sent: &mut Vec<T>,
    as_move: impl Fn(&T) -> Option<(P, u64, bool)>,
) {
    if !sent.iter().filter_map(&as_move).any(|(.., cancels)| cancels) {
        return;
    }
    let mut earliest_cancel = FxHashMap::default();
    sent.reverse();
    sent.retain(|item| {
        let Some((param, at, cancels)) = as_move(item) else { return true };
        let kept = earliest_cancel.get(&param).is_none_or(|&cancel| at < cancel);
        if kept && cancels {
            earliest_cancel.insert(param, at);
        }
        kept
    });
    sent.reverse();
}
