use crate::diff::{Diff, Layer, NoteTimes, Notes, Target};
use crate::signal::{Channels, Signal};
use std::sync::Arc;

/// A note and its signal.
pub(super) struct Cued<S> {
    pub signal: S,
    pub note: NoteTimes,
}

/// The notes that were not due when a mix was made. They matter only if that is kept past its frame.
pub(super) enum Queued<S> {
    Nothing,
    /// Those of this list, from this index on.
    Listed(Arc<Vec<Cued<S>>>, usize),
    /// They have no signals, and the first starts at this time.
    LeftOut(f64),
}

/// The mix of a set of voices. Made by [`Voices::each`](super::Voices::each).
#[must_use]
pub struct Polyphony<S> {
    pub(super) due: Arc<Vec<Cued<S>>>,
    pub(super) queued: Queued<S>,
    pub(super) layer: Layer,
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Polyphony<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        // Notes start unfaded, so it is their sum that fades when the whole set comes or goes.
        diff.junction(S::Channels::COUNT, to, |diff, sum| {
            if let Queued::LeftOut(start) = self.queued
                && diff.format().frames(start) < diff.walk().due_before()
            {
                diff.warn_once(sum, || {
                    "queued notes are not played, as `each` was called in an earlier frame".into()
                });
            }
            diff.play_notes(self, sum);
        });
    }
}

impl<S> Polyphony<S> {
    fn queued(&self) -> &[Cued<S>] {
        match &self.queued {
            Queued::Listed(list, first) => &list[*first..],
            Queued::Nothing | Queued::LeftOut(_) => &[],
        }
    }

    fn cued(&self, index: usize) -> &Cued<S> {
        self.due.get(index).unwrap_or_else(|| &self.queued()[index - self.due.len()])
    }
}

impl<S: Signal> Notes for Polyphony<S> {
    fn layer(&self) -> Layer {
        self.layer
    }

    fn due(&self, time: f64) -> usize {
        let is_due = |cued: &Cued<S>| cued.note.start.is_nan() || cued.note.start <= time;
        self.due.partition_point(is_due) + self.queued().partition_point(is_due)
    }

    fn note(&self, index: usize) -> &NoteTimes {
        &self.cued(index).note
    }

    fn walk_note(&self, index: usize, diff: &mut Diff, to: Target) {
        self.cued(index).signal.walk(diff, to);
    }

    fn boxed(&self) -> Box<dyn Notes> {
        Box::new(self.clone())
    }
}

impl<S> Clone for Polyphony<S> {
    fn clone(&self) -> Self {
        let queued = match &self.queued {
            Queued::Nothing => Queued::Nothing,
            Queued::Listed(list, first) => Queued::Listed(list.clone(), *first),
            Queued::LeftOut(start) => Queued::LeftOut(*start),
        };
        Self { due: self.due.clone(), queued, layer: self.layer }
    }
}

impl<S> std::fmt::Debug for Polyphony<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Polyphony({} notes)", self.due.len() + self.queued().len())
    }
}
