use super::instance::Instance;
use super::playhead::{Cue, Playhead};
use super::timebase::Timebase;
use crate::{js::Thrown, web_node::Switch};
use rustc_hash::FxHashSet;
use upbeat_score::instruction::{Edge, Move, ParamId};
use upbeat_score::node::{Kind, Node};
use upbeat_score::{BLOCK, timeline::Timeline};
use web_sys::AudioNode;

/// One of our nodes, with the browser's nodes that play it.
pub struct NodeState {
    pub node: Node,
    /// The frames of its creation and its destruction.
    pub born: u64,
    pub dies: u64,
    pub timelines: Vec<Timeline>,
    /// There are none if the browser refused to make it.
    pub instances: Vec<Instance>,
    pub sends: FxHashSet<Edge>,
    pub receives: FxHashSet<Edge>,
    /// The first frame on which a signal has reached one of its parameters.
    pub modulated_from: u64,
    /// Whether it feeds the silent sink, for want of anything else to keep it running.
    pub parked: bool,
    /// What a source is still to be told, in time order.
    pub cues: Vec<(u64, Cue)>,
    /// A player as it is before those cues.
    pub playhead: Option<Playhead>,
    /// A delay's longest time, and the changes to it that are still to come.
    pub maxes: Vec<(u64, f64)>,
}

impl NodeState {
    pub fn new(node: Node, born: u64, sample_rate: u32) -> Self {
        Self {
            timelines: node.values.iter().map(|&value| Timeline::new(value, sample_rate)).collect(),
            playhead: match &node.kind {
                Kind::Player { sound, repeat } => {
                    Some(Playhead::new(sound, *repeat, born, sample_rate))
                }
                _ => None,
            },
            node,
            born,
            dies: u64::MAX,
            instances: Vec::new(),
            sends: FxHashSet::default(),
            receives: FxHashSet::default(),
            modulated_from: u64::MAX,
            parked: false,
            cues: Vec::new(),
            maxes: Vec::new(),
        }
    }

    pub fn switches(&mut self) -> impl Iterator<Item = &mut Switch> {
        self.instances.iter_mut().filter_map(|instance| instance.web.switch.as_mut())
    }

    /// Brings a player's playhead to the present, while the moves that lead there are still known.
    pub fn catch_up(&mut self, now: u64) {
        let Some(playhead) = &mut self.playhead else { return };
        let past = self.cues.partition_point(|&(at, _)| at < now);
        for (at, cue) in self.cues.drain(..past) {
            playhead.advance(at, &self.timelines);
            playhead.follow(cue, &self.timelines);
        }
        playhead.advance(now, &self.timelines);
    }

    /// Connects it to the sink for just as long as it sends nowhere else.
    pub fn park_if_loose(&mut self, sink: &AudioNode) -> Thrown {
        let loose = self.sends.is_empty() && self.node.outputs() > 0;
        if std::mem::replace(&mut self.parked, loose) == loose {
            return Ok(());
        }
        self.instances.iter().map(|instance| &instance.web.output).try_for_each(
            |output| match loose {
                true => output.connect_with_audio_node(sink).map(drop),
                false => output.disconnect_with_audio_node(sink),
            },
        )
    }

    pub fn insert_move(&mut self, param: ParamId, at: u64, change: Move, now: u64) -> Thrown {
        self.catch_up(now);
        let timeline = self.timelines.get_mut(usize::from(param)).ok_or("no such parameter")?;
        timeline.forget_before(now - now % BLOCK as u64);
        timeline.insert(at, change);
        for instance in &mut self.instances {
            if let Some(automation) = instance.automations.get_mut(usize::from(param)) {
                automation.invalidate(at);
            }
        }
        Ok(())
    }

    pub fn write_moves(&mut self, timebase: Timebase) -> Thrown {
        for instance in &mut self.instances {
            for (automation, timeline) in instance.automations.iter_mut().zip(&self.timelines) {
                automation.update(timeline, instance.until, timebase)?;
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
