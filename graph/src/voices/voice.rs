//! The life of one voice's nodes.

use crate::diff::{Diff, Key, SlotId, Span, Target};
use crate::node::Kind;
use crate::signal::{Channels, Signal};

/// What the diff remembers of a voice.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Life {
    #[default]
    Waiting,
    Sounding(Sounding),
    Over,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sounding {
    /// The gain at its end.
    pub slot: SlotId,
    /// When it really began, which is later than was asked if that had passed.
    pub began: u64,
}

/// Whether a note is too late to be worth starting.
pub(super) fn is_missed(diff: &Diff, open: u64, close: Option<u64>) -> bool {
    let now = diff.moment.now;
    open < diff.moment.stale_before || (open < now && close.is_some_and(|close| close < now))
}

/// Walks a voice that is sounding or is due to start. Also returns when it ends, if that is known.
pub(super) fn walk<S: Signal>(
    diff: &mut Diff,
    key: Key,
    life: Life,
    asked: Span,
    signal: &S,
    to: Target,
) -> (Life, Option<u64>) {
    let began = match life {
        Life::Sounding(sounding) => sounding.began,
        _ => asked.open.unwrap_or(0).max(diff.earliest(to.slot)),
    };
    let gate = Span { open: Some(began), close: asked.close.map(|close| close.max(began)) };
    let (outer_end, beside) =
        (std::mem::take(&mut diff.envelopes_end), std::mem::take(&mut diff.tail));
    let slot = diff.voiced(key, gate, life == Life::Waiting, |diff| {
        diff.node(Kind::Gain, S::Channels::COUNT, to.unnamed(), |diff, slot| {
            signal.walk(diff, slot.input())
        })
    });
    let (envelopes_end, rings) =
        (std::mem::replace(&mut diff.envelopes_end, outer_end), diff.tail > 0);
    diff.tail = diff.tail.max(beside);

    let ends = gate.close.map(|close| close.max(envelopes_end));
    let life = match ends {
        // Leaving the graph is what starts a tail.
        Some(ends) if rings && diff.is_due(ends) => Life::Over,
        Some(ends) if diff.is_due(ends) => {
            diff.silence(slot, ends);
            Life::Over
        }
        _ => Life::Sounding(Sounding { slot, began }),
    };
    (life, ends)
}
