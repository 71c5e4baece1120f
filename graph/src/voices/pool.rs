use super::polyphony::{Cued, Polyphony};
use super::ticket::{Need, Ticket};
use crate::signal::Signal;
use std::any::Any;
use std::sync::Arc;

/// Which voice gives way when a new one would pass the limit. It fades out over 5 ms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Steal {
    /// The one released longest ago, or if all are held, the one that started first.
    #[default]
    Oldest,
    /// The one that started last, so that long notes under a melody are kept.
    Newest,
    /// None: the new note is not played.
    Never,
}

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
pub struct Voices<N> {
    /// In order of their start.
    notes: Vec<Entry<N>>,
    limit: usize,
    steal: Steal,
    /// The lists that `each` has handed out, kept so that it can fill them again.
    lists: Vec<Arc<dyn Any + Send + Sync>>,
}

struct Entry<N> {
    note: N,
    start: f64,
    release: Option<f64>,
    stop: Option<f64>,
    ticket: Arc<Ticket>,
}

impl<N> Voices<N> {
    /// No notes yet, and room for `limit` to sound at once, release tails included.
    pub fn new(limit: usize) -> Self {
        Self { notes: Vec::new(), limit, steal: Steal::default(), lists: Vec::new() }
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
        for entry in &mut self.notes {
            let is_held = entry.release.is_none_or(|release| entry.start <= time && time < release);
            if is_held && chosen(&entry.note) {
                entry.release = Some(time);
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
        for entry in &mut self.notes {
            let has_begun = entry.start <= time || entry.release.is_none();
            if has_begun && entry.stop.is_none_or(|stop| time < stop) && chosen(&entry.note) {
                entry.stop = Some(time);
            }
        }
    }

    /// The notes that are waiting, sounding or in their tails.
    pub fn notes(&self) -> impl Iterator<Item = &N> {
        self.notes.iter().filter(|entry| entry.ticket.is(Need::Playing)).map(|entry| &entry.note)
    }

    /// The same, to change while they sound.
    pub fn notes_mut(&mut self) -> impl Iterator<Item = &mut N> {
        self.notes
            .iter_mut()
            .filter(|entry| entry.ticket.is(Need::Playing))
            .map(|entry| &mut entry.note)
    }

    /// Whether every note has ended.
    pub fn is_empty(&self) -> bool {
        self.notes().next().is_none()
    }

    /// Forgets the oldest released notes beyond `most`, if [`each`](Self::each) has never been called.
    #[doc(hidden)]
    pub fn forget_unplayed(&mut self, most: usize) {
        let mut excess = self.notes.len().saturating_sub(most);
        if excess == 0 || !self.lists.is_empty() {
            return;
        }
        self.notes.retain(|entry| {
            let is_dropped = excess > 0 && entry.release.is_some();
            excess -= usize::from(is_dropped);
            !is_dropped
        });
    }

    /// The mix of every note's voice. Call it in each frame, and more than once to layer sounds.
    pub fn each<S: Signal>(&mut self, mut voice: impl FnMut(N) -> S) -> Polyphony<S>
    where
        N: Clone,
    {
        self.notes.retain(|entry| !entry.ticket.is(Need::Spent));
        let is_free = |list: &Arc<dyn Any + Send + Sync>| {
            list.is::<Vec<Cued<S>>>() && Arc::strong_count(list) == 1
        };
        let reused = self.lists.iter().position(is_free).map(|index| self.lists.swap_remove(index));
        let mut list: Arc<Vec<Cued<S>>> =
            reused.and_then(|list| list.downcast().ok()).unwrap_or_default();
        if let Some(cued) = Arc::get_mut(&mut list) {
            cued.clear();
            cued.extend(self.notes.iter().map(|entry| Cued {
                signal: voice(entry.note.clone()),
                start: entry.start,
                release: entry.release,
                stop: entry.stop,
                ticket: entry.ticket.clone(),
            }));
        }
        self.lists.push(list.clone());
        Polyphony { voices: list, limit: self.limit, steal: self.steal }
    }

    fn insert(&mut self, start: f64, release: Option<f64>, note: N) {
        let index = self
            .notes
            .iter()
            .rposition(|entry| entry.start <= start)
            .map_or(0, |before| before + 1);
        self.notes.insert(
            index,
            Entry { note, start, release, stop: None, ticket: Arc::new(Ticket::new()) },
        );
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
