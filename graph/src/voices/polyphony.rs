use super::Steal;
use super::ticket::{Need, Ticket};
use super::voice::{self, Asked, Life, Sounding};
use crate::diff::{Diff, Key, Span, Target, type_key};
use crate::signal::{Channels, Signal};
use std::sync::Arc;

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
    voice: Sounding,
    released: Option<u64>,
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Polyphony<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        // Notes start unfaded, so it is their sum that fades when the whole set comes or goes.
        diff.junction(S::Channels::COUNT, to, |diff, sum| self.walk_voices(diff, sum.input()));
    }
}

impl<S: Signal> Polyphony<S> {
    fn walk_voices(&self, diff: &mut Diff, to: Target) {
        let mut occupants = std::mem::take(&mut diff.occupants);
        for cued in self.voices.iter() {
            // A voice is known by its note and not by its place, so it lives through a patch.
            let (key, before): (_, Life) = diff.recall(type_key::<S>(), cued.ticket.serial);
            let open = diff.format.frames(cued.start);
            let close = cued.release.map(|release| diff.format.frames(release));
            // A note that another type of voice has been playing is taken up where it has got to.
            let joins = open < diff.earliest(to.slot) && cued.ticket.began_before(diff.stamp);
            let asked = Asked { span: Span { open: Some(open), close }, joins, plays_out: true };
            let mut life = match before {
                Life::Over => before,
                Life::Waiting if !diff.is_due(open) => before,
                Life::Waiting if joins && !diff.moment.live && cued.ticket.is(Need::Ended) => {
                    Life::Over
                }
                Life::Waiting
                    if !joins && voice::is_missed(diff, open, close)
                        || !self.make_room(diff, &mut occupants, open) =>
                {
                    Life::Over
                }
                _ => voice::walk(diff, key, before, asked, &cued.signal, to),
            };
            if let Life::Sounding(voice) = life {
                match cued.stop.map(|stop| diff.format.frames(stop)) {
                    Some(stop) if diff.is_due(stop) => {
                        life = Life::Sounding(voice.stopped(diff, stop))
                    }
                    _ if self.voices.len() > self.limit => {
                        occupants.push(Occupant { key, voice, released: close })
                    }
                    _ => {}
                }
            }
            if life != before {
                diff.remember(key, life);
            }
            let reached = if diff.moment.live { diff.moment.window_end } else { diff.moment.now };
            let need = match life {
                Life::Over => Need::Spent,
                Life::Waiting => Need::Playing,
                Life::Sounding(voice) => {
                    if before == Life::Waiting {
                        cued.ticket.begin(diff.stamp);
                    }
                    if voice.ends.is_some_and(|ends| ends <= reached) {
                        Need::Ended
                    } else {
                        Need::Playing
                    }
                }
            };
            cued.ticket.stamp(diff.stamp, need);
        }
        occupants.clear();
        diff.occupants = occupants;
    }

    /// Steals until a voice can start at `at`. Returns whether one can.
    fn make_room(&self, diff: &mut Diff, occupants: &mut Vec<Occupant>, at: u64) -> bool {
        occupants.retain(|occupant| occupant.voice.ends.is_none_or(|ends| ends > at));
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
            let life = Life::Sounding(victim.voice.stopped(diff, at));
            diff.remember(victim.key, life);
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
