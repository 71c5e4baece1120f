//! How numbers, envelopes and signals drive parameters.

use super::params::{Modulation, RunsOn};
use super::scope::combine;
use super::slot::{Key, SlotId};
use super::state::Diff;
use crate::plan::{Bounds, Plan, Wish, Written};
use upbeat_score::instruction::{Move, ParamId};

/// An exponential move cannot reach zero, so a level this low counts as silence.
const FAINT: f64 = 0.01;

impl Diff {
    /// Holds a parameter at a plain number, and glides when that changes.
    #[inline]
    pub(crate) fn number(&mut self, slot: SlotId, param: ParamId, value: f64) {
        if !self.params.lane(slot, param).is_at(value) {
            let at = self.meant(slot);
            self.params.number(&mut self.nodes, slot, param, at, value);
        }
    }

    /// Takes a parameter to a number by a move of its own.
    pub(crate) fn sweep(&mut self, slot: SlotId, param: ParamId, value: f32, change: &Move) {
        let at = self.meant(slot);
        self.params
            .edit(&self.nodes, slot, param, at, |lane, edit| lane.sweep(edit, value, change));
    }

    /// Has a new node's parameter begin at another value, for a few frames.
    pub(crate) fn lead_in(&mut self, slot: SlotId, param: ParamId, value: f64, frames: u64) {
        let at = self.nodes[slot].birth.at;
        self.params.edit(&self.nodes, slot, param, at, |lane, _| lane.lead_in(at, value, frames));
    }

    pub(crate) fn envelope(
        &mut self,
        slot: SlotId,
        param: ParamId,
        written: Written,
        runs_on: RunsOn,
    ) {
        let at = self.meant(slot);
        self.params.envelope(&mut self.nodes, slot, param, at, written, runs_on);
    }

    /// Plays an envelope by the gate of the enclosing voice, or else by `otherwise`.
    pub(crate) fn envelope_of_voice(
        &mut self,
        slot: SlotId,
        param: ParamId,
        written: Written,
        otherwise: RunsOn,
    ) {
        let Some((open, close)) = self.scope.gate.and_then(|gate| Some((gate.open?, gate.close)))
        else {
            return self.envelope(slot, param, written, otherwise);
        };
        self.envelope(slot, param, written, RunsOn::Gate(Wish::Timed { open, close }));
        // A decay to silence is part of the note, but a sweep must not hold a released voice open.
        if let Some((ends, value, has_release)) = self.params.lane(slot, param).envelope_end()
            && (has_release || value.abs() <= FAINT)
        {
            let ending = &mut self.voicing.ending;
            ending.envelopes = ending.envelopes.max(ends);
            ending.has_release |= has_release;
        }
    }

    /// Tells the enclosing voice when a sound in it runs out, or `u64::MAX` if that is not known yet.
    pub(crate) fn sound_ends(&mut self, at: u64) {
        self.voicing.ending.sounds = self.voicing.ending.sounds.max(at);
    }

    /// Notes the signal that is added to a parameter. Call it before the rest of that is driven.
    #[inline]
    pub(crate) fn modulate(
        &mut self,
        slot: SlotId,
        param: ParamId,
        shape: Key,
        bounds: Option<Bounds>,
    ) {
        let modulation = Modulation { identity: combine(self.scope.next, shape), bounds };
        self.params.modulate(&self.nodes, slot, param, modulation);
    }

    /// Where a parameter that has been driven in this frame is going, and the signal that is added to it.
    #[inline]
    pub(crate) fn plan(&self, slot: SlotId, param: ParamId) -> (&Plan, Option<Modulation>) {
        let lane = self.params.lane(slot, param);
        (&lane.plan, lane.modulation(self.nodes.walk.stamp))
    }

    /// Whether live input has just changed a parameter of a node that has yet to be heard.
    pub(crate) fn is_revised_unheard(&self, slot: SlotId) -> bool {
        self.nodes.is_unheard(slot) && self.params.has_changed(slot)
    }

    /// A parameter's number, if it has had no other since its node was made.
    pub(crate) fn steady(&self, slot: SlotId, param: ParamId) -> Option<f64> {
        self.params.lane(slot, param).steady()
    }
}
