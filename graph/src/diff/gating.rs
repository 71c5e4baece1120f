//! Playing a signal afresh, with a voice of its own, each time a gate opens.

use super::params::Edit;
use super::slot::{SlotId, Target};
use super::sounding::Asked;
use super::state::Diff;
use super::voices::{NoteState, Voice};
use crate::plan::{GateTracker, Turn, Wish};

/// What is kept of a gated signal.
#[derive(Clone, Copy, Default)]
struct Gating {
    gate: GateTracker,
    state: NoteState,
    /// Whether its voice is to start as though it had been sounding since the gate opened.
    joins: bool,
    /// The voice of the opening before, which live input can still reach.
    earlier: Option<Voice>,
    /// Counts openings, so that each has nodes of its own.
    count: u64,
}

impl Diff {
    /// Plays a signal into a gain by a gate.
    pub(crate) fn play_gated(
        &mut self,
        wish: Wish,
        channels: usize,
        signal: &dyn Fn(&mut Self, Target),
        sum: SlotId,
    ) {
        let (key, mut gating): (_, Gating) = self.recall(sum);
        self.follow_gate(&mut gating, wish, sum);
        if let Some(open) = gating.gate.span.open {
            let asked = Asked {
                key: key.wrapping_add(gating.count),
                open,
                close: gating.gate.span.close,
                plays_out: false,
                channels,
                signal,
                sum,
            };
            if let NoteState::Waiting = gating.state {
                gating.state =
                    self.onset(asked, gating.joins).map_or(NoteState::Over, NoteState::Due);
            }
            gating.state = match gating.state {
                NoteState::Sounding(mut voice) => {
                    self.walk_voice(&mut voice, asked, false);
                    self.settle_voice(voice)
                }
                NoteState::Due(onset) if !self.walk().is_catching_up() => {
                    let voice = self.start_voice(asked, onset);
                    self.settle_voice(voice)
                }
                state => state,
            };
        }
        self.remember(key, gating);
    }

    fn follow_gate(&mut self, gating: &mut Gating, wish: Wish, sum: SlotId) {
        let skips_notes = self.walk().moment.skips_notes;
        // A `bool` is a state and not a note, so it starts later if it is still true then.
        if skips_notes && wish == Wish::Held(true) {
            return;
        }
        let now = self.earliest(sum);
        let when = Edit { walk: self.walk(), at: self.meant(sum), is_new: false }.when();
        let turn = gating.gate.follow(wish, when);
        let stops = match turn {
            Turn::Kept => return,
            Turn::Opened => gating.gate.span.open.unwrap_or(now),
            Turn::Withdrawn(_) => now,
        };
        let mut earlier = gating.earlier.take().filter(|voice| voice.ends() > Some(now));
        earlier.iter_mut().for_each(|voice| self.abandon(voice, stops));
        if let NoteState::Sounding(mut voice) = gating.state {
            self.abandon(&mut voice, stops);
            gating.earlier = Some(voice);
        }
        let plays = if turn == Turn::Opened { !skips_notes } else { earlier.is_some() };
        gating.state = if plays { NoteState::Waiting } else { NoteState::Over };
        // A gate that opened long before this signal appeared is no new note.
        gating.joins = turn != Turn::Opened || self.is_new(sum) && self.is_long_past(stops, sum);
        gating.count += 1;
    }
}
