use super::polyphony::{Cued, Polyphony, Queued};
use crate::diff::{Layer, Need, NoteTimes, Steal, Ticket, combine, type_key};
use crate::present::Present;
use crate::signal::{Channels, Signal, fresh_token};
use std::any::Any;
use std::collections::VecDeque;
use std::panic::Location;
use std::sync::Arc;

/// A set of notes, each played by a voice of its own.
///
/// A note is any value of yours, such as a key number, and is also the key that releases it. A voice
/// starts on its note's sample, and is freed once it has been released and its envelopes have ended.
/// One with no [`adsr`](crate::param::adsr) also plays out any sound that does not loop.
///
/// ```
/// # use upbeat_graph::{param::*, signal::*, units::*, voices::*};
/// let mut voices = Voices::new(8);
/// voices.start(0.0, 60);
/// voices.release(1.0, 60);
/// voices.play(0.5, 0.25, 67);
/// let sound = voices.each(|key| triangle(hertz(key)).gain(adsr(0.01, 0.2, 0.6, 0.4)));
/// ```
///
/// Notes are forgotten as they are played, so keep [`each`](Self::each) in the graph while you add them.
/// A whole piece can be queued at once: a note costs nothing until it is due, and until then it can be
/// [withdrawn](super::Withdraw).
pub struct Voices<N> {
    /// In order of their start.
    pub(super) notes: VecDeque<Entry<N>>,
    id: u64,
    limit: usize,
    steal: Steal,
    /// The lists that `each` has handed out, kept so that it can fill them again.
    lists: Vec<List>,
    /// The signals of the notes that are not due, for graphs that may be kept past their frame.
    pub(super) backlogs: Vec<Backlog>,
}

type List = Arc<dyn Any + Send + Sync>;

pub(super) struct Entry<N> {
    pub value: N,
    pub note: NoteTimes,
}

pub(super) struct Backlog {
    site: &'static Location<'static>,
    /// The frame that last used it, so that two layers from one place in a program each have their own.
    used: u64,
    /// It holds the notes that start after this.
    after: f64,
    list: List,
}

impl<N> Voices<N> {
    /// No notes yet, and room for `limit` to sound at once, release tails included.
    pub fn new(limit: usize) -> Self {
        Self {
            notes: VecDeque::new(),
            id: fresh_token(),
            limit,
            steal: Steal::default(),
            lists: Vec::new(),
            backlogs: Vec::new(),
        }
    }

    /// Chooses which voice gives way at the limit.
    #[must_use]
    pub fn stealing(self, steal: Steal) -> Self {
        Self { steal, ..self }
    }

    /// Starts a note at `time` and holds it.
    pub fn start(&mut self, time: f64, note: N) {
        self.insert(time, None, note);
    }

    /// Starts a note at `time` and releases it `duration` seconds later.
    pub fn play(&mut self, time: f64, duration: f64, note: N) {
        self.insert(time, Some(time + duration), note);
    }

    /// Plays a note that has no length of its own, as a drum's. Its voice lasts until its sounds and
    /// its [`percussion`](crate::param::percussion) envelopes have ended.
    pub fn hit(&mut self, time: f64, note: N) {
        self.play(time, 0.0, note);
    }

    /// Releases, at `time`, every note equal to this one.
    pub fn release(&mut self, time: f64, note: N)
    where
        N: PartialEq,
    {
        self.release_where(time, |held| *held == note);
    }

    /// Releases, at `time`, every note that `chosen` picks. A held note that starts later is released
    /// as it starts, so none can stick; one from [`play`](Self::play) is left alone.
    pub fn release_where(&mut self, time: f64, mut chosen: impl FnMut(&N) -> bool) {
        for Entry { value, note } in &mut self.notes {
            let is_held = note.release.is_none_or(|release| note.start <= time && time < release);
            if is_held && chosen(value) {
                note.release = Some(time);
                self.backlogs.retain(|queue| note.start <= queue.after);
            }
        }
    }

    /// Releases every note at `time`.
    pub fn release_all(&mut self, time: f64) {
        self.release_where(time, |_| true);
    }

    /// Fades out at `time`, with no release, every started note that `chosen` picks: a closed hi-hat
    /// choking an open one, or a panic button.
    pub fn stop_where(&mut self, time: f64, mut chosen: impl FnMut(&N) -> bool) {
        for Entry { value, note } in &mut self.notes {
            let has_begun = note.start <= time || note.release.is_none();
            if has_begun && note.stop.is_none_or(|stop| time < stop) && chosen(value) {
                note.stop = Some(time);
                self.backlogs.retain(|queue| note.start <= queue.after);
            }
        }
    }

    /// The notes that are waiting, sounding or in their tails.
    pub fn notes(&self) -> impl Iterator<Item = &N> {
        let playing = self.notes.iter().filter(|entry| entry.note.ticket.is(Need::Playing));
        playing.map(|entry| &entry.value)
    }

    /// The same, to change while they sound.
    pub fn notes_mut(&mut self) -> impl Iterator<Item = &mut N> {
        let playing = self.notes.iter_mut().filter(|entry| entry.note.ticket.is(Need::Playing));
        playing.map(|entry| &mut entry.value)
    }

    /// Whether every note has ended.
    pub fn is_empty(&self) -> bool {
        self.notes().next().is_none()
    }

    /// Notes that from `time` only a pedal holds the notes that `chosen` picks.
    #[doc(hidden)]
    pub fn leave_to_pedal(voices: &mut Self, time: f64, mut chosen: impl FnMut(&N) -> bool) {
        for Entry { value, note } in &mut voices.notes {
            if note.lift.is_none() && chosen(value) {
                note.lift = Some(time);
            }
        }
    }

    /// Forgets the oldest released notes beyond `most`, if [`each`](Self::each) has never been called.
    #[doc(hidden)]
    pub fn forget_unplayed(&mut self, most: usize) {
        let mut excess = self.notes.len().saturating_sub(most);
        if excess == 0 || !self.lists.is_empty() {
            return;
        }
        self.notes.retain(|entry| {
            let is_dropped = excess > 0 && entry.note.release.is_some();
            excess -= usize::from(is_dropped);
            !is_dropped
        });
    }

    /// The mix of every note's voice. Call it in each frame, and more than once to layer sounds.
    #[track_caller]
    pub fn each<S: Signal>(&mut self, mut voice: impl FnMut(N) -> S) -> Polyphony<S>
    where
        N: Clone,
    {
        let site = Location::caller();
        let present = Present::current();
        let due = self.forget_spent(present.due);
        let mut cue = |entry: &Entry<N>| Cued {
            signal: voice(entry.value.clone()),
            note: entry.note.clone(),
        };

        let is_free = |list: &List| list.is::<Vec<Cued<S>>>() && Arc::strong_count(list) == 1;
        let reused = self.lists.iter().position(is_free).map(|index| self.lists.swap_remove(index));
        let mut list: Arc<Vec<Cued<S>>> =
            reused.and_then(|list| list.downcast().ok()).unwrap_or_default();
        if let Some(cued) = Arc::get_mut(&mut list) {
            cued.clear();
            cued.extend(self.notes.range(..due).map(&mut cue));
        }
        self.lists.push(list.clone());

        let queued = match self.notes.get(due) {
            None => Queued::Nothing,
            Some(next) if !present.keeps_graph => Queued::LeftOut(next.note.start),
            Some(_) => self.queued(site, present, due, cue),
        };
        let family = combine(type_key::<S>(), self.id);
        let layer = Layer {
            family,
            site,
            channels: S::Channels::COUNT,
            limit: self.limit,
            steal: self.steal,
        };
        Polyphony { due: list, queued, layer }
    }

    /// The signals of the notes from `first` on, which are made once and not in every frame.
    fn queued<S: Signal>(
        &mut self,
        site: &'static Location,
        present: Present,
        first: usize,
        cue: impl FnMut(&Entry<N>) -> Cued<S>,
    ) -> Queued<S> {
        self.backlogs.retain(|queue| queue.used + 1 >= present.count && queue.after <= present.due);
        let mut unused = self
            .backlogs
            .iter_mut()
            .filter(|queue| queue.site == site && queue.used != present.count);
        let known = unused
            .find_map(|queue| Some((queue.list.clone().downcast::<Vec<Cued<S>>>().ok()?, queue)));
        if let Some((list, queue)) = known {
            queue.used = present.count;
            queue.after = present.due;
            let first = list.partition_point(|cued| cued.note.start <= present.due);
            return Queued::Listed(list, first);
        }
        let list = Arc::new(self.notes.range(first..).map(cue).collect::<Vec<_>>());
        self.backlogs.push(Backlog {
            site,
            used: present.count,
            after: present.due,
            list: list.clone(),
        });
        Queued::Listed(list, 0)
    }

    /// Forgets the notes that have been played, and counts those left that start by `due`.
    fn forget_spent(&mut self, due: f64) -> usize {
        let count = self.starting_by(due);
        // The others move up to the queue, so that its length costs nothing.
        let mut spent = count;
        for index in (0..count).rev() {
            if !self.notes[index].note.ticket.is(Need::Spent) {
                spent -= 1;
                self.notes.swap(index, spent);
            }
        }
        self.notes.drain(..spent);
        count - spent
    }

    /// How many notes start by `time`. One with no time comes first, to be refused.
    fn starting_by(&self, time: f64) -> usize {
        self.notes.partition_point(|entry| entry.note.start.is_nan() || entry.note.start <= time)
    }

    fn insert(&mut self, start: f64, release: Option<f64>, value: N) {
        let ticket = Arc::new(Ticket::new(fresh_token()));
        let note = NoteTimes { start, release, lift: None, stop: None, ticket };
        self.notes.insert(self.starting_by(start), Entry { value, note });
        // One that is due in this frame is in no queue.
        let due = Present::current().due;
        if start > due || due == f64::INFINITY {
            self.backlogs.clear();
        }
    }
}

impl<N> Default for Voices<N> {
    /// Room for 32 voices.
    fn default() -> Self {
        Self::new(32)
    }
}

impl<N: std::fmt::Debug> std::fmt::Debug for Voices<N> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.notes()).finish()
    }
}
