//! The graph as it stands at the playhead.

use std::collections::BTreeMap;
use upbeat::score::{Edge, Instruction, Kind, Node, NodeId, Op, Port};
use upbeat_score::timeline::Timeline;

pub struct Model {
    sample_rate: u32,
    pub nodes: BTreeMap<NodeId, Known>,
    /// Changes of shape that have been sent, and are yet to be heard, in order.
    coming: Vec<Instruction>,
    now: u64,
}

pub struct Known {
    pub node: Node,
    inputs: Vec<Edge>,
    /// Whether it is a nameless gain that has never been anything but 1.
    is_plain: bool,
    /// Its first parameter, which is the one that says most.
    first: Option<Timeline>,
}

impl Model {
    pub fn new(sample_rate: u32) -> Self {
        let speaker = Known {
            node: Node::new(Kind::Speaker, 2),
            inputs: Vec::new(),
            is_plain: false,
            first: None,
        };
        Self { sample_rate, nodes: [(NodeId::SPEAKER, speaker)].into(), coming: Vec::new(), now: 0 }
    }

    pub fn take(&mut self, instruction: Instruction) {
        match instruction.op {
            Op::Create(id, node) => {
                let first =
                    node.values.first().map(|&value| Timeline::new(value, self.sample_rate));
                let is_plain =
                    node.kind == Kind::Gain && *node.values == [1.0] && node.label.is_none();
                self.nodes.insert(id, Known { node: *node, inputs: Vec::new(), is_plain, first });
            }
            Op::Move(id, 0, change) => {
                if let Some(Known { first: Some(timeline), is_plain, .. }) = self.nodes.get_mut(&id)
                {
                    timeline.forget_before(self.now);
                    timeline.insert(instruction.at, change);
                    *is_plain = false;
                }
            }
            Op::Connect(_) | Op::Disconnect(_) | Op::Destroy(_) => {
                let place = self.coming.partition_point(|other| other.at <= instruction.at);
                self.coming.insert(place, instruction);
            }
            _ => {}
        }
    }

    pub fn advance(&mut self, seconds: f64) {
        self.now = (seconds * f64::from(self.sample_rate)) as u64;
        let due = self.coming.partition_point(|instruction| instruction.at <= self.now);
        for Instruction { op, .. } in self.coming.drain(..due) {
            match op {
                Op::Connect(edge) | Op::Disconnect(edge) => {
                    let Some(to) = self.nodes.get_mut(&edge.to) else { continue };
                    to.inputs.retain(|other| *other != edge);
                    to.inputs.extend(matches!(op, Op::Connect(_)).then_some(edge));
                }
                Op::Destroy(id) => drop(self.nodes.remove(&id)),
                _ => {}
            }
        }
        let alive: Vec<NodeId> = self.nodes.keys().copied().collect();
        for known in self.nodes.values_mut() {
            known.inputs.retain(|edge| alive.binary_search(&edge.from).is_ok());
        }
    }

    /// What feeds a node, looking through plain gains that only pass one signal on.
    pub fn inputs(&self, id: NodeId) -> Vec<(Port, NodeId)> {
        let only_input = |id: &NodeId| match self.nodes[id] {
            Known { is_plain: true, ref inputs, .. } if inputs.len() == 1 => {
                (inputs[0].port == Port::Input(0)).then_some(inputs[0].from)
            }
            _ => None,
        };
        let source = |id| std::iter::successors(Some(id), only_input).last().unwrap_or(id);
        self.nodes[&id].inputs.iter().map(|edge| (edge.port, source(edge.from))).collect()
    }

    /// The frequency of each oscillator.
    pub fn pitches(&self) -> Vec<f64> {
        let oscillators =
            self.nodes.values().filter(|known| matches!(known.node.kind, Kind::Oscillator(_)));
        oscillators.filter_map(|known| Some(known.first.as_ref()?.value(self.now))).collect()
    }

    /// A node's first parameter as it is now, with its unit.
    pub fn reading(&self, known: &Known) -> Option<String> {
        let value = known.first.as_ref()?.value(self.now);
        Some(match known.node.kind {
            Kind::Oscillator(_) | Kind::Filter(_) if value >= 20.0 => format!("{value:.0} Hz"),
            Kind::Oscillator(_) | Kind::Filter(_) => format!("{value:.1} Hz"),
            Kind::Delay { .. } => format!("{:.0} ms", value * 1e3),
            Kind::Compressor => format!("{value:.0} dB"),
            _ if value.abs() >= 100.0 => format!("{value:.0}"),
            _ => format!("{value:.2}"),
        })
    }
}
