//! Walking one voice, from its start to its end.

use super::slot::{Key, SlotId, Target};
use super::state::Diff;
use super::voices::{NoteState, Onset, Voice};
use crate::plan::GateTimes;
use upbeat_score::Error;
use upbeat_score::node::Kind;

/// Seconds by which a note can be in the past and still be played whole, a little late.
const GRACE: f64 = 0.1;

/// A note, and how it is to be played. Times are frames.
#[derive(Clone, Copy)]
pub(super) struct Asked<'a> {
    pub key: Key,
    pub open: u64,
    pub close: Option<u64>,
    /// Whether its sounds go on after the gate closes, as a drum's do.
    pub plays_out: bool,
    pub channels: usize,
    pub signal: &'a dyn Fn(&mut Diff, Target),
    /// The gain that it feeds.
    pub sum: SlotId,
}

impl Diff {
    /// Whether a time is too far in the past to pass for now, in the part that feeds `sum`.
    pub(super) fn is_long_past(&self, at: u64, sum: SlotId) -> bool {
        at + self.format().frames(GRACE) < self.meant(sum)
    }

    /// When a note that has come due counts as beginning. If it `joins`, that is its own time however
    /// long ago. Otherwise a late one begins now, unless it is over, which the scene is told.
    pub(super) fn onset(&mut self, asked: Asked, joins: bool) -> Option<Onset> {
        let now = self.meant(asked.sum);
        let open = if joins { asked.open } else { asked.open.max(now) };
        if joins || !self.is_long_past(asked.open, asked.sum) {
            return Some(Onset { open, delay: asked.close.map_or(0, |_| open - asked.open) });
        }
        if asked.close.is_none_or(|close| close >= now) {
            return Some(Onset { open, delay: 0 });
        }
        let [open, now] = [asked.open, now].map(|frame| self.format().seconds(frame));
        let warning = format!("a note at {open} s was skipped, as it was over by {now} s");
        self.warnings().push(Error::invalid(warning));
        None
    }

    /// Makes a note's voice. If its onset has passed, it is as though it had sounded since.
    pub(super) fn start_voice(&mut self, asked: Asked, onset: Onset) -> Voice {
        let starts = onset.open.max(self.earliest(asked.sum));
        let mut voice = Voice::new(asked.sum, starts, onset);
        self.walk_voice(&mut voice, asked, true);
        voice
    }

    /// Walks a voice's nodes, and finds when it will have played out.
    pub(super) fn walk_voice(&mut self, voice: &mut Voice, asked: Asked, is_new: bool) {
        let close = asked.close.map(|close| (close + voice.delay).max(voice.open));
        let outer = self.scope;
        let mut scope = outer.of_voice(asked.key, GateTimes { open: Some(voice.open), close });
        scope.starved |= voice.is_starved;
        if is_new {
            scope = scope.starting(voice.starts, voice.open);
        }
        let outer_ending = std::mem::take(&mut self.voicing.ending);
        let first_source = self.voicing.sources.len();
        voice.slot = self.within(scope, |diff| {
            diff.node(Kind::Gain, asked.channels, asked.sum.input(), |diff, slot| {
                (asked.signal)(diff, slot.input());
                // One that joins is not starting from silence, so its connection fades in.
                diff.scope.abrupt &= voice.open == voice.starts;
            })
        });
        let ending = std::mem::replace(&mut self.voicing.ending, outer_ending);
        self.voicing.ending.tail = outer_ending.tail.max(ending.tail);

        if !voice.is_starved {
            let sounds = if asked.plays_out && !ending.has_release { ending.sounds } else { 0 };
            let quiet = close.map(|close| close.max(ending.envelopes).max(sounds));
            let tail = self.format().frames(ending.tail.into());
            let finish =
                quiet.and_then(|quiet| quiet.checked_add(tail)).filter(|&at| at < u64::MAX);
            voice.finish.ask(finish, self.earliest(voice.slot));
            if let Some(quiet) = quiet.filter(|&quiet| tail > 0 && quiet < self.walk().due_before())
            {
                voice.is_starved = true;
                for &source in &self.voicing.sources[first_source..] {
                    self.links.silence(&mut self.nodes, source, quiet);
                }
                self.voicing.sources.truncate(first_source);
            }
        }
        if outer.gate.is_none() || outer.modulates {
            self.voicing.sources.truncate(first_source);
        }
    }

    /// Sends a voice's end as it now stands, and lets go of the voice if it is over.
    pub(super) fn settle_voice(&mut self, mut voice: Voice) -> NoteState {
        if voice.is_unheard() && self.is_new(voice.slot) {
            self.voicing.note_unheard(voice.slot);
            return NoteState::Refused;
        }
        voice.send_fade(&self.nodes, &mut self.params);
        if !voice.is_over(self.walk()) {
            return NoteState::Sounding(voice);
        }
        self.let_go(&voice);
        NoteState::Over
    }

    /// Stops a voice that will not be walked again.
    pub(super) fn abandon(&mut self, voice: &mut Voice, at: u64) {
        voice.stop.ask(Some(at), self.earliest(voice.slot));
        voice.send_fade(&self.nodes, &mut self.params);
        self.let_go(voice);
    }

    fn let_go(&mut self, voice: &Voice) {
        let silent = voice.ends().map(|ends| ends + self.walk().fade());
        self.nodes[voice.slot].silent_from = silent;
    }
}
