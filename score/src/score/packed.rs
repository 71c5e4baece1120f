//! A score in memory, in less than half the room of its instructions.

use crate::instruction::{Edge, Instruction, Move, NodeId, Op, ParamId, Port, Setting};
use crate::node::{Kind, Node};
use std::sync::Arc;

/// An index into [`Packed::nodes`]. The speaker's is 0.
pub(super) type NodeIndex = u32;

#[derive(Debug)]
pub(super) struct Packed {
    pub events: Vec<Event>,
    pub nodes: Vec<PackedNode>,
    pub curves: Vec<Arc<[f32]>>,
    pub settings: Vec<Setting>,
    /// Kinds with their channels. Voices repeat a few of them many times.
    kinds: Vec<(Kind, usize)>,
    values: Vec<f32>,
}

#[derive(Debug)]
pub(super) struct PackedNode {
    pub id: NodeId,
    pub label: Option<Arc<str>>,
    kind: u32,
    values: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub at: u64,
    pub line: u32,
    pub node: NodeIndex,
    pub action: Action,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Create,
    Wire { connect: bool, output: u8, to: NodeIndex, port: Port },
    Destroy,
    Start(f64),
    Stop,
    Set(ParamId, f32),
    Linear(ParamId, f32, u64),
    Exponential(ParamId, f32, u64),
    Approach(ParamId, f32, f64),
    Curve(ParamId, u32, u64),
    Cancel(ParamId),
    Adjust(u32),
}

impl Action {
    /// The parameter that it moves.
    pub fn param(self) -> Option<ParamId> {
        match self {
            Self::Set(param, _)
            | Self::Linear(param, ..)
            | Self::Exponential(param, ..)
            | Self::Approach(param, ..)
            | Self::Curve(param, ..)
            | Self::Cancel(param) => Some(param),
            _ => None,
        }
    }
}

impl Packed {
    pub fn new() -> Self {
        Self {
            events: Vec::new(),
            nodes: vec![PackedNode { id: NodeId::SPEAKER, label: None, kind: 0, values: 0 }],
            curves: Vec::new(),
            settings: Vec::new(),
            kinds: vec![(Kind::Speaker, 0)],
            values: Vec::new(),
        }
    }

    pub fn add_node(&mut self, id: NodeId, node: Node) -> NodeIndex {
        let shape = (node.kind, node.channels);
        let mut recent = (0..self.kinds.len()).rev().take(64);
        let kind = recent.find(|&index| self.kinds[index] == shape).unwrap_or_else(|| {
            self.kinds.push(shape);
            self.kinds.len() - 1
        });
        let values = self.values.len() as u32;
        self.values.extend_from_slice(&node.values);
        self.nodes.push(PackedNode { id, label: node.label, kind: kind as u32, values });
        self.nodes.len() as NodeIndex - 1
    }

    pub fn kind(&self, node: NodeIndex) -> &Kind {
        &self.kinds[self.nodes[node as usize].kind as usize].0
    }

    pub fn unpack(&self, event: &Event) -> Instruction {
        let node = &self.nodes[event.node as usize];
        let change = |param, change| Op::Move(node.id, param, change);
        let op = match event.action {
            Action::Create => {
                let (kind, channels) = self.kinds[node.kind as usize].clone();
                let values = self.values[node.values as usize..][..kind.params().len()].into();
                let label = node.label.clone();
                Op::Create(node.id, Box::new(Node { kind, channels, values, label }))
            }
            Action::Wire { connect, output, to, port } => {
                let edge = Edge { from: node.id, output, to: self.nodes[to as usize].id, port };
                if connect { Op::Connect(edge) } else { Op::Disconnect(edge) }
            }
            Action::Destroy => Op::Destroy(node.id),
            Action::Start(offset) => Op::Start { node: node.id, offset },
            Action::Stop => Op::Stop(node.id),
            Action::Set(param, value) => change(param, Move::Set(value)),
            Action::Linear(param, value, frames) => change(param, Move::Linear { value, frames }),
            Action::Exponential(param, value, frames) => {
                change(param, Move::Exponential { value, frames })
            }
            Action::Approach(param, value, time_constant) => {
                change(param, Move::Approach { value, time_constant })
            }
            Action::Curve(param, curve, frames) => {
                change(param, Move::Curve { values: self.curves[curve as usize].clone(), frames })
            }
            Action::Cancel(param) => change(param, Move::Cancel),
            Action::Adjust(setting) => Op::Adjust(node.id, self.settings[setting as usize]),
        };
        Instruction { at: event.at, op }
    }
}
