//! Playing one layer of a pool's notes, within its limit.
//!
//! Notes get their voices in order of starting, so which voice gives way follows from the notes
//! alone. Live input can come before notes that have been sent. Those are then given their voices
//! again, so the outcome is the same whichever way the notes arrived.

use super::scope::combine;
use super::slot::{SlotId, Target};
use super::sounding::Asked;
use super::state::Diff;
use super::voices::{
    Layer, LayerVoices, Need, NoteState, NoteTimes, Occupant, Onset, Voice, make_room,
};
use upbeat_score::Error;

/// The notes of one layer, in order of starting, each with its signal.
pub(crate) trait Notes: Send {
    fn layer(&self) -> Layer;

    /// How many of them start by `time`, or a few more.
    fn due(&self, time: f64) -> usize;

    fn note(&self, index: usize) -> &NoteTimes;

    fn walk_note(&self, index: usize, diff: &mut Diff, to: Target);

    fn boxed(&self) -> Box<dyn Notes>;
}

/// One layer in one frame.
struct Round<'a> {
    diff: &'a mut Diff,
    notes: &'a dyn Notes,
    playing: LayerVoices,
    sum: SlotId,
    /// The voices that count towards the limit, if there are notes enough to reach it.
    occupants: Vec<Occupant>,
}

impl Diff {
    /// Plays notes into a gain.
    pub(crate) fn play_notes(&mut self, notes: &dyn Notes, sum: SlotId) {
        let id = self.nodes[sum].id;
        if let Some(playing) = self.voicing.claim(notes.layer(), id) {
            return self.play_layer(notes, playing, sum);
        }
        let notes = notes.boxed();
        let layer = notes.layer();
        let scope = self.scope;
        let taps = self.taps.clone();
        let play = move |diff: &mut Self, playing| {
            diff.taps = taps;
            diff.within(scope, |diff| diff.play_layer(&*notes, playing, sum));
            diff.taps.clear();
            diff.voicing.sources.clear();
        };
        self.voicing.defer(layer, id, Box::new(play));
    }

    fn play_layer(&mut self, notes: &dyn Notes, playing: LayerVoices, sum: SlotId) {
        let occupants = std::mem::take(&mut self.voicing.occupants);
        let mut round = Round { diff: self, notes, playing, sum, occupants };
        round.line_up();
        let count = round.playing.states.len();
        (0..count).for_each(|index| round.walk_sounding(index));
        (0..count).for_each(|index| round.admit(index));
        (0..count).for_each(|index| round.settle(index));

        let Round { playing, mut occupants, .. } = round;
        occupants.clear();
        self.voicing.occupants = occupants;
        self.voicing.give_back(playing, self.nodes.walk.stamp);
    }
}

impl Round<'_> {
    /// Gives each note that is due its state, and drops those of notes that have gone.
    fn line_up(&mut self) {
        let count = self.notes.due(self.diff.format().seconds(self.diff.walk().due_before()));
        let states = &mut self.playing.states;
        for index in 0..count {
            let serial = self.notes.note(index).ticket.serial;
            match states[index..].iter().position(|&(known, _)| known == serial) {
                Some(0) => {}
                Some(skipped) => _ = states.drain(index..index + skipped),
                None => states.insert(index, (serial, NoteState::Waiting)),
            }
        }
        states.truncate(count);
    }

    fn walk_sounding(&mut self, index: usize) {
        let NoteState::Sounding(mut voice) = self.playing.states[index].1 else { return };
        self.with_note(index, |diff, asked| diff.walk_voice(&mut voice, asked, false));
        self.ask_stop(index, &mut voice);
        voice.steal.withdraw_after(self.diff.walk().moment.now);
        self.playing.states[index].1 = NoteState::Sounding(voice);
        if !self.is_undecided(voice.starts) {
            self.occupy(index, &voice);
        }
    }

    /// Whether live input has come before a note that starts on this frame.
    fn is_undecided(&self, starts: u64) -> bool {
        let moment = &self.diff.walk().moment;
        moment.live && starts > moment.now
    }

    /// Gives a note a voice, if it is due and there is room.
    fn admit(&mut self, index: usize) {
        let open = self.diff.format().frames(self.notes.note(index).start);
        let state = match self.playing.states[index].1 {
            NoteState::Waiting if open < self.diff.walk().due_before() => {
                self.come_due(index, open)
            }
            NoteState::Refused if self.is_undecided(open) => self.come_due(index, open),
            state => state,
        };
        let state = match state {
            NoteState::Sounding(mut voice) if self.is_undecided(voice.starts) => {
                if voice.is_unheard() || !self.make_room(voice.open) {
                    voice.steal.ask(Some(voice.starts), voice.starts);
                }
                NoteState::Sounding(voice)
            }
            NoteState::Sounding(_) => return,
            NoteState::Due(onset) if !self.diff.walk().is_catching_up() => self.start(index, onset),
            state => state,
        };
        if let NoteState::Sounding(voice) = &state {
            self.occupy(index, voice);
        }
        self.playing.states[index].1 = state;
    }

    fn come_due(&mut self, index: usize, open: u64) -> NoteState {
        let note = self.notes.note(index);
        let walk = *self.diff.walk();
        if note.start.is_nan() || note.release.is_some_and(f64::is_nan) {
            let warning = "a note was skipped, as its time or its length is NaN";
            self.diff.warnings().push(Error::invalid(warning));
            return NoteState::Over;
        }
        let is_withdrawn = note.stop.is_some_and(|stop| walk.format.frames(stop) <= open);
        if is_withdrawn || walk.moment.skips_notes && open <= walk.moment.now {
            return NoteState::Over;
        }
        // A note that another layer has been playing is taken up where it has got to.
        let now = self.diff.meant(self.sum);
        let joins = open < now && note.ticket.began_before(walk.stamp);
        if joins && note.ticket.has_ended_by(now) {
            return NoteState::Over;
        }
        note.ticket.begin(walk.stamp);
        self.with_note(index, |diff, asked| diff.onset(asked, joins))
            .map_or(NoteState::Over, NoteState::Due)
    }

    fn start(&mut self, index: usize, onset: Onset) -> NoteState {
        if !self.make_room(onset.open) {
            return NoteState::Refused;
        }
        let mut voice = self.with_note(index, |diff, asked| diff.start_voice(asked, onset));
        self.ask_stop(index, &mut voice);
        NoteState::Sounding(voice)
    }

    /// Sends the note's end, and tells its pool how much it is still needed.
    fn settle(&mut self, index: usize) {
        let note = self.notes.note(index);
        let walk = *self.diff.walk();
        let state = &mut self.playing.states[index].1;
        if let NoteState::Sounding(voice) = *state {
            *state = self.diff.settle_voice(voice);
        }
        let reached = if walk.moment.live { walk.moment.window_end } else { walk.moment.now };
        let need = match state {
            NoteState::Waiting | NoteState::Due(_) => Need::Playing,
            NoteState::Sounding(voice) if voice.ends().is_none_or(|ends| ends > reached) => {
                Need::Playing
            }
            NoteState::Sounding(_) => Need::Ended,
            NoteState::Refused if walk.format.frames(note.start) > walk.moment.settled => {
                Need::Ended
            }
            NoteState::Refused | NoteState::Over => Need::Spent,
        };
        let ends = match state {
            NoteState::Waiting | NoteState::Due(_) => u64::MAX,
            NoteState::Sounding(voice) => voice.should_end().unwrap_or(u64::MAX),
            NoteState::Refused | NoteState::Over => 0,
        };
        note.ticket.stamp(walk.stamp, need, ends);
    }

    fn make_room(&mut self, at: u64) -> bool {
        let Layer { limit, steal, .. } = self.notes.layer();
        make_room(&mut self.occupants, limit, steal, at, |index| {
            if let NoteState::Sounding(victim) = &mut self.playing.states[index].1 {
                victim.steal.ask(Some(at), self.diff.earliest(victim.slot));
            }
        })
    }

    fn occupy(&mut self, index: usize, voice: &Voice) {
        if self.playing.states.len() > self.notes.layer().limit {
            let note = self.notes.note(index);
            let frame = |time: Option<f64>| time.map(|time| self.diff.format().frames(time));
            let ends = voice.should_end();
            self.occupants.push(Occupant {
                index,
                release: frame(note.release),
                lift: frame(note.lift),
                ends,
            });
        }
    }

    fn ask_stop(&self, index: usize, voice: &mut Voice) {
        let stop = self.notes.note(index).stop.map(|stop| self.diff.format().frames(stop));
        voice.stop.ask(stop, self.diff.earliest(voice.slot));
    }

    fn with_note<T>(&mut self, index: usize, then: impl FnOnce(&mut Diff, Asked) -> T) -> T {
        let notes = self.notes;
        let note = notes.note(index);
        let format = self.diff.format();
        let asked = Asked {
            key: combine(self.playing.key, note.ticket.serial),
            open: format.frames(note.start),
            close: note.release.map(|release| format.frames(release)),
            plays_out: true,
            channels: notes.layer().channels,
            signal: &|diff, to| notes.walk_note(index, diff, to),
            sum: self.sum,
        };
        then(self.diff, asked)
    }
}
