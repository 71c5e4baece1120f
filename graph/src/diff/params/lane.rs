//! One parameter: its plan, and how much of that has been sent.

use crate::diff::moment::Walk;
use crate::diff::slot::Key;
use crate::plan::{Bounds, Crossfade, Plan, RunningEnvelope};
use upbeat_score::instruction::Move;

/// The circumstances of a change to a plan.
#[derive(Clone, Copy)]
pub(in crate::diff) struct Edit<'a> {
    pub walk: &'a Walk,
    /// The frame that it is meant for.
    pub at: u64,
    /// Whether the node is being made, so that nothing has been heard of it.
    pub is_new: bool,
}

/// A signal that is added to a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Modulation {
    /// A digest of its type and its place in the graph.
    pub identity: Key,
    /// Its lowest and highest values, if they are known.
    pub bounds: Option<Bounds>,
}

#[derive(Clone)]
pub(in crate::diff) struct Lane {
    /// The number that it was last given, or NaN if it is driven otherwise.
    pub(super) number: f32,
    pub(super) run: Option<Box<RunningEnvelope>>,
    pub plan: Plan,
    /// Whether its plan has been changed since its node was made.
    pub(super) has_moved: bool,
    /// Whether a warning has been given since the last good value.
    pub(super) is_refusing: bool,
    /// Whether it has never had a good value.
    pub(super) is_unset: bool,
    /// The first frame on which the plan differs from what was sent.
    pub(super) changed: Option<u64>,
    /// The frame of the last move that was sent.
    last_sent: Option<u64>,
    /// Where it stood before this walk changed its plan.
    stood: f64,
    crossfade: Option<Crossfade>,
    /// The signal on it in this walk and the last, each with the stamp of its walk.
    modulations: [Option<(u64, Modulation)>; 2],
}

impl Lane {
    pub fn new(value: f32, sample_rate: u32) -> Self {
        Self {
            number: value,
            run: None,
            plan: Plan::resting(value.into(), sample_rate),
            has_moved: false,
            is_refusing: false,
            is_unset: false,
            changed: None,
            last_sent: None,
            stood: value.into(),
            crossfade: None,
            modulations: [None; 2],
        }
    }

    /// The same plan, for a node that takes over and has been told nothing.
    pub fn handed_on(&self) -> Self {
        Self { changed: Some(0), last_sent: None, ..self.clone() }
    }

    #[inline]
    pub fn is_at(&self, value: f64) -> bool {
        self.number == value as f32 && !self.is_refusing
    }

    pub fn modulate(&mut self, stamp: u64, modulation: Modulation) {
        match &mut self.modulations[0] {
            // The centre that a signal is added to can be a signal too.
            Some((seen, first)) if *seen == stamp => {
                first.bounds = first.bounds.zip(modulation.bounds).map(|(a, b)| a.plus(b));
            }
            last => self.modulations = [Some((stamp, modulation)), *last],
        }
    }

    /// The signal that a walk put on it.
    pub fn modulation(&self, stamp: u64) -> Option<Modulation> {
        let mut known = self.modulations.into_iter().flatten();
        known.find(|&(seen, _)| seen == stamp).map(|(_, modulation)| modulation)
    }

    /// Whether this walk has given it another signal, or has added or removed one.
    pub(super) fn changes_signal(&self, stamp: u64) -> bool {
        let identity = |stamp| self.modulation(stamp).map(|modulation| modulation.identity);
        identity(stamp) != identity(stamp - 1)
    }

    /// The value that a move on this frame takes over from. That includes a signal that has just left.
    pub(super) fn found(&self, at: u64, stamp: u64) -> f64 {
        let middle = |stamp| {
            self.modulation(stamp).and_then(|signal| signal.bounds).map_or(0.0, Bounds::middle)
        };
        let left = if self.changes_signal(stamp) { middle(stamp - 1) - middle(stamp) } else { 0.0 };
        self.plan.value_found(at) + left
    }

    /// Readies it to be changed. Call it before its plan is.
    pub(super) fn open(&mut self, edit: Edit) {
        if self.changed.is_none() {
            let now = edit.walk.moment.now;
            let planned = self.plan.value_found(now);
            self.stood = self.crossfade.map_or(planned, |fade| fade.mix(now, planned));
        }
        self.has_moved |= !edit.is_new;
    }

    pub(super) fn note_change(&mut self, from: u64) {
        self.changed = Some(self.changed.map_or(from, |changed| changed.min(from)));
    }

    /// Has it follow `plan` from frame `at` on.
    pub(super) fn follow(&mut self, at: u64, plan: &Plan) {
        if let Some(from) = self.plan.splice(at, plan) {
            self.note_change(from);
        }
    }

    /// Has this walk's change take as long as a signal on it takes to come or go, so that their sum
    /// neither dips nor swells.
    pub(super) fn crossfade(&mut self, starts: u64, frames: u64) {
        if self.run.is_none() {
            self.plan = Plan::resting(self.number.into(), self.plan.sample_rate());
        }
        let ends = match self.crossfade {
            Some(other) if other.starts == starts => other.ends.max(starts + frames),
            _ => starts + frames,
        };
        self.crossfade = Some(Crossfade { from: self.stood, starts, ends });
    }

    /// Sends what has changed, no sooner than `lands`. `joins` says that it is not on its plan there.
    pub(super) fn send(
        &mut self,
        lands: u64,
        joins: bool,
        glide: u64,
        send: &mut dyn FnMut(u64, Move),
    ) {
        let Some(changed) = self.changed.take() else { return };
        let at = changed.max(lands);
        self.cancel_from(at, send);
        let mut last_sent = self.last_sent;
        let mut send = |at, change| {
            last_sent = Some(at);
            send(at, change);
        };
        match self.crossfade.filter(|fade| at <= fade.ends) {
            Some(fade) => self.plan.send_faded(at, fade, glide, &mut send),
            None => self.plan.send(at, joins, glide, &mut send),
        }
        self.last_sent = last_sent;
    }

    /// Takes back the moves that were sent for this frame or later.
    pub(super) fn cancel_from(&mut self, at: u64, send: &mut dyn FnMut(u64, Move)) {
        if self.last_sent >= Some(at) {
            self.last_sent = Some(at);
            send(at, Move::Cancel);
        }
    }

    /// Whether a move was sent for after this frame.
    pub(super) fn moves_after(&self, at: u64) -> bool {
        self.last_sent > Some(at)
    }
}
