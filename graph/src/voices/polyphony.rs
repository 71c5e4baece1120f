use super::Steal;
use super::voice::{self, Life, Sounding};
use crate::diff::{Diff, Key, Span, Target, type_key};
use crate::signal::{Signal, fresh_token};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Identifies a note, and carries back to its pool the news that it has ended.
pub(super) struct Ticket {
    serial: u64,
    /// Twice the stamp of the last walk to meet the note, plus one if that walk still needed it.
    verdict: AtomicU64,
}

impl Ticket {
    pub fn new() -> Self {
        Self { serial: fresh_token(), verdict: AtomicU64::new(1) }
    }

    pub fn is_spent(&self) -> bool {
        self.verdict.load(Relaxed) & 1 == 0
    }

    /// A note that is played by two signals is needed while either needs it.
    fn stamp(&self, walk: u64, needed: bool) {
        if self.verdict.load(Relaxed) != 2 * walk + 1 {
            self.verdict.store(2 * walk + u64::from(needed), Relaxed);
        }
    }
}

pub(super) struct Cued<S> {
    pub signal: S,
    pub start: f64,
    pub release: Option<f64>,
    pub stop: Option<f64>,
    pub ticket: Arc<Ticket>,
}

/// The mix of a set of voices. Made by [`Voices::each`](super::Voices::each).
#[must_use]
pub struct Polyphony<S> {
    pub(super) voices: Arc<Vec<Cued<S>>>,
    pub(super) limit: usize,
    pub(super) steal: Steal,
}

/// A voice that counts towards the limit.
pub(crate) struct Occupant {
    key: Key,
    sounding: Sounding,
    released: Option<u64>,
    ends: Option<u64>,
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Polyphony<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let mut occupants = Vec::new();
        let may_overflow = self.voices.len() > self.limit;
        if may_overflow {
            occupants = std::mem::take(&mut diff.occupants);
        }
        for cued in self.voices.iter() {
            // A voice is known by its note and not by its place, so it lives through a patch.
            let (key, before): (_, Life) = diff.recall(type_key::<S>(), cued.ticket.serial);
            let open = diff.format.frames(cued.start);
            let close = cued.release.map(|release| diff.format.frames(release));
            let (mut life, ends) = match before {
                Life::Over => (before, None),
                Life::Waiting if !diff.is_due(open) => (before, None),
                Life::Waiting
                    if voice::is_missed(diff, open, close)
                        || !self.make_room(diff, &mut occupants, open) =>
                {
                    (Life::Over, None)
                }
                _ => voice::walk(
                    diff,
                    key,
                    before,
                    Span { open: Some(open), close },
                    &cued.signal,
                    to,
                ),
            };
            let stop =
                cued.stop.map(|stop| diff.format.frames(stop)).filter(|&stop| diff.is_due(stop));
            if let (Life::Sounding(sounding), Some(stop)) = (life, stop) {
                diff.silence(sounding.slot, stop);
                life = Life::Over;
            }
            if life != before {
                diff.remember(key, life);
            }
            if let (Life::Sounding(sounding), true) = (life, may_overflow) {
                occupants.push(Occupant { key, sounding, released: close, ends });
            }
            cued.ticket.stamp(diff.stamp, life != Life::Over);
        }
        if may_overflow {
            occupants.clear();
            diff.occupants = occupants;
        }
    }
}

impl<S> Polyphony<S> {
    /// Steals until a voice can start at `at`. Returns whether one can.
    fn make_room(&self, diff: &mut Diff, occupants: &mut Vec<Occupant>, at: u64) -> bool {
        occupants.retain(|occupant| occupant.ends.is_none_or(|ends| ends > at));
        while occupants.len() >= self.limit {
            let released =
                |index: &usize| occupants[*index].released.filter(|&released| released <= at);
            let victim = match self.steal {
                Steal::Oldest => {
                    (0..occupants.len()).min_by_key(|index| released(index).unwrap_or(u64::MAX))
                }
                Steal::Newest => occupants.len().checked_sub(1),
                Steal::Never => None,
            };
            let Some(victim) = victim.map(|index| occupants.remove(index)) else { return false };
            diff.silence(victim.sounding.slot, at);
            diff.remember(victim.key, Life::Over);
        }
        true
    }
}

impl<S> Clone for Polyphony<S> {
    fn clone(&self) -> Self {
        Self { voices: self.voices.clone(), ..*self }
    }
}

impl<S> std::fmt::Debug for Polyphony<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Polyphony({} notes)", self.voices.len())
    }
}
