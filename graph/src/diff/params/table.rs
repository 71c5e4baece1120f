//! Every parameter's lane, and the sending of what has changed in them.

use super::envelope::RunsOn;
use super::lane::{Edit, Lane, Modulation};
use super::number::Bearing;
use crate::diff::nodes::Nodes;
use crate::diff::slot::{BySlot, SlotId};
use crate::plan::{Bounds, Revision, Written};
use upbeat_score::instruction::{Move, Op, ParamId};
use upbeat_score::node::Node;

pub(in crate::diff) struct Params {
    lanes: BySlot<Vec<Lane>>,
    /// Those whose plans this walk has changed.
    changed: Vec<(SlotId, ParamId)>,
    /// Plans before this frame are no longer needed. It lags a frame, so that players can read them.
    settled: u64,
}

fn lanes(node: &Node, sample_rate: u32) -> Vec<Lane> {
    node.values.iter().map(|&value| Lane::new(value, sample_rate)).collect()
}

impl Params {
    pub fn new(nodes: &Nodes) -> Self {
        let speaker = lanes(&nodes[SlotId::SPEAKER].node, nodes.walk.format.sample_rate());
        Self { lanes: BySlot::new(speaker), changed: Vec::new(), settled: 0 }
    }

    pub fn add_node(&mut self, nodes: &Nodes, slot: SlotId) {
        self.lanes.insert(slot, lanes(&nodes[slot].node, nodes.walk.format.sample_rate()));
    }

    /// Gives a new node the plans of the one that it takes over from.
    pub fn hand_on(&mut self, from: SlotId, to: SlotId) {
        self.lanes[to] = self.lanes[from].iter().map(Lane::handed_on).collect();
        self.changed.extend((0..self.lanes[to].len()).map(|param| (to, param as ParamId)));
    }

    /// Drops the moves that were sent for after a node's end.
    pub fn remove_node(&mut self, nodes: &mut Nodes, slot: SlotId, at: u64) {
        let id = nodes[slot].id;
        for (param, lane) in (0..).zip(&self.lanes[slot]) {
            if lane.moves_after(at) {
                nodes.outbox.say(at, Op::Move(id, param, Move::Cancel));
            }
        }
        self.lanes.remove(slot);
    }

    #[inline]
    pub fn lane(&self, slot: SlotId, param: ParamId) -> &Lane {
        &self.lanes[slot][usize::from(param)]
    }

    #[inline]
    fn lane_mut(&mut self, slot: SlotId, param: ParamId) -> &mut Lane {
        &mut self.lanes[slot][usize::from(param)]
    }

    /// Whether this walk has changed any of a node's plans.
    pub fn has_changed(&self, slot: SlotId) -> bool {
        self.lanes[slot].iter().any(|lane| lane.changed.is_some())
    }

    /// Lets `change` rewrite a plan from frame `at` on.
    pub fn edit(
        &mut self,
        nodes: &Nodes,
        slot: SlotId,
        param: ParamId,
        at: u64,
        change: impl FnOnce(&mut Lane, Edit),
    ) {
        let lane = &mut self.lanes[slot][usize::from(param)];
        let was_unchanged = lane.changed.is_none();
        // One that takes over another's plans is new, but they are not.
        let is_new = nodes.is_new(slot) && !nodes[slot].takes_over;
        change(lane, Edit { walk: &nodes.walk, at, is_new });
        if was_unchanged && lane.changed.is_some() {
            self.changed.push((slot, param));
        }
    }

    pub fn number(&mut self, nodes: &mut Nodes, slot: SlotId, param: ParamId, at: u64, value: f64) {
        if !self.accept(nodes, slot, param, (!(value as f32).is_finite()).then_some(value)) {
            return;
        }
        let bearing = Bearing::of(&nodes[slot].node.kind, param);
        // Only the speaker is older than the first frame.
        let frames =
            if nodes.walk.stamp == 1 || nodes.is_unheard(slot) { 0 } else { nodes.walk.glide() };
        self.edit(nodes, slot, param, at, |lane, edit| {
            lane.set(edit, value as f32, bearing, |value| Move::Linear { value, frames });
        });
        self.note_set(nodes, slot, param);
    }

    pub fn envelope(
        &mut self,
        nodes: &mut Nodes,
        slot: SlotId,
        param: ParamId,
        at: u64,
        written: Written,
        runs_on: RunsOn,
    ) {
        let revision = self.lane(slot, param).compare(written);
        let fault = (revision != Some(Revision::default())).then(|| written.fault()).flatten();
        let is_good = self.accept(nodes, slot, param, fault);
        let bearing = Bearing::of(&nodes[slot].node.kind, param);
        self.edit(nodes, slot, param, at, |lane, edit| {
            lane.play(edit, is_good.then_some((written, revision)), runs_on, bearing);
        });
        if is_good {
            self.note_set(nodes, slot, param);
        }
    }

    /// Notes the signal that is added to a parameter.
    #[inline]
    pub fn modulate(
        &mut self,
        nodes: &Nodes,
        slot: SlotId,
        param: ParamId,
        modulation: Modulation,
    ) {
        self.lane_mut(slot, param).modulate(nodes.walk.stamp, modulation);
        if nodes.is_new(slot) {
            self.edit(nodes, slot, param, 0, |lane, _| lane.note_change(0));
        }
    }

    /// Has a parameter glide back onto its plan, if that is still moving.
    pub fn rejoin(&mut self, nodes: &mut Nodes, slot: SlotId, param: ParamId) {
        let now = nodes.earliest(slot, nodes.walk.moment.now);
        if self.lane(slot, param).plan.rests() > now {
            self.edit(nodes, slot, param, now, |lane, _| lane.note_change(0));
        }
    }

    /// Notes that a signal on a parameter takes `frames` to come or go.
    pub fn fade_signal(&mut self, nodes: &Nodes, slot: SlotId, param: ParamId, frames: u64) {
        let lane = self.lane_mut(slot, param);
        if lane.changed.is_some() && !nodes.is_new(slot) && lane.changes_signal(nodes.walk.stamp) {
            lane.crossfade(nodes.earliest(slot, nodes.walk.moment.now), frames);
        }
    }

    /// Ends a walk by sending what it changed.
    pub fn send(&mut self, nodes: &mut Nodes) {
        let walk = nodes.walk;
        for (slot, param) in self.changed.drain(..) {
            let lane = &mut self.lanes[slot][usize::from(param)];
            let is_new = nodes.is_new(slot);
            let lands =
                if is_new { nodes[slot].birth.at } else { nodes.earliest(slot, walk.moment.now) };
            let joins = !is_new && lane.changed < Some(lands);
            if is_new {
                // One that is read once a block is first read before a signal on it has started.
                let is_read_early = nodes[slot].node.kind.params()[usize::from(param)].per_block;
                let signal = lane.modulation(walk.stamp).and_then(|signal| signal.bounds);
                let added = signal.filter(|_| is_read_early).map_or(0.0, Bounds::middle);
                let first = if nodes[slot].takes_over {
                    lane.plan.value(lands)
                } else {
                    lane.plan.value_found(lands)
                };
                nodes.begin_param(slot, param, first, added);
            }
            let id = nodes[slot].id;
            let lead = nodes[slot].birth.lead;
            let glide = if nodes.is_unheard(slot) { 0 } else { walk.fade() };
            lane.send(lands, joins, glide, &mut |at, change| {
                nodes.outbox.say(at - lead, Op::Move(id, param, change));
            });
            lane.plan.forget_before(self.settled);
            nodes[slot].is_behind |= joins && walk.moment.meant < walk.moment.now;
        }
        self.settled = walk.moment.settled;
    }

    /// Whether there is no `fault`. If there is, warns once until a good value comes.
    fn accept(
        &mut self,
        nodes: &mut Nodes,
        slot: SlotId,
        param: ParamId,
        fault: Option<f64>,
    ) -> bool {
        let lane = self.lane_mut(slot, param);
        let has_warned = std::mem::replace(&mut lane.is_refusing, fault.is_some());
        let Some(fault) = fault.filter(|_| !has_warned) else { return fault.is_none() };
        // A default would be a sound that nobody asked for.
        if nodes.is_new(slot) && !std::mem::replace(&mut lane.is_unset, true) {
            nodes[slot].unset_params += 1;
        }
        let name = nodes[slot].node.kind.params()[usize::from(param)].name;
        let outcome = match lane.is_unset {
            true => "the node is silent until it is given a number",
            false => "it keeps its last value",
        };
        nodes.warn(slot, format!("`{name}` was given {fault:?}, so {outcome}"));
        false
    }

    fn note_set(&mut self, nodes: &mut Nodes, slot: SlotId, param: ParamId) {
        if std::mem::take(&mut self.lane_mut(slot, param).is_unset) {
            nodes[slot].unset_params -= 1;
        }
    }
}
