use super::Timebase;
use super::part::{Made, Part};
use crate::js::Thrown;
use rustc_hash::FxHashSet;
use upbeat_score::instruction::{Edge, Move, ParamId};
use upbeat_score::{
    node::{Kind, Node},
    timeline::Timeline,
};

/// One of our nodes, with the browser nodes that play it.
pub struct Unit {
    pub node: Node,
    /// The frame of its creation.
    pub born: u64,
    pub timelines: Vec<Timeline>,
    /// The last takes the input. There are none if the browser refused to make it.
    pub parts: Vec<Part>,
    pub sends: FxHashSet<Edge>,
    pub receives: FxHashSet<Edge>,
    /// Whether it feeds the silent sink, for want of anything else to keep it running.
    pub parked: bool,
    /// The frames of a source's starts and stops that are still to come, in order.
    pub cues: Vec<u64>,
    pub starts: u32,
}

impl Unit {
    pub fn new(node: Node, born: u64, sample_rate: u32) -> Self {
        Self {
            timelines: node.values.iter().map(|&value| Timeline::new(value, sample_rate)).collect(),
            node,
            born,
            parts: Vec::new(),
            sends: FxHashSet::default(),
            receives: FxHashSet::default(),
            parked: false,
            cues: Vec::new(),
            starts: 0,
        }
    }

    pub fn add_part(&mut self, made: Made, from: u64) {
        self.parts.push(Part::new(made, &self.timelines, from));
    }

    pub fn insert_move(&mut self, param: ParamId, at: u64, change: Move, now: u64) -> Thrown {
        let timeline = self.timelines.get_mut(usize::from(param)).ok_or("no such parameter")?;
        timeline.forget_before(now);
        timeline.insert(at, change);
        for part in &mut self.parts {
            if let Some(automation) = part.automations.get_mut(usize::from(param)) {
                automation.invalidate(at);
            }
        }
        Ok(())
    }

    pub fn write_moves(&mut self, timebase: Timebase) -> Thrown {
        for part in &mut self.parts {
            for (automation, timeline) in part.automations.iter_mut().zip(&self.timelines) {
                automation.update(timeline, part.until, timebase)?;
            }
        }
        Ok(())
    }
}

/// What messages call a node.
pub fn describe(node: &Node) -> String {
    let name = match &node.kind {
        Kind::Custom(custom) => Some(custom.name),
        Kind::Worklet(worklet) => Some(worklet.name),
        Kind::Media(selector) => Some(*selector),
        _ => None,
    };
    match node.label.as_deref().or(name) {
        Some(name) => format!("{} `{name}`", node.kind.name()),
        None => node.kind.name().into(),
    }
}
