//! Plays instructions on a context's own nodes, live or offline.
//!
//! Each of our nodes has a `NodeState`, which holds its parameters' timelines and the `Instance`s
//! that play it: the browser's nodes, which the `Factory` makes. Web Audio can schedule parameters
//! but little else, so whatever must land on a frame is turned into a parameter's step, or into a
//! new instance that takes over then. What has ended is freed once the audio clock has passed it.
//! The instructions have been checked, so only the browser can refuse one.

mod automation;
mod capture;
mod connection;
mod delays;
mod factory;
mod instance;
mod line;
mod listener;
mod players;
mod playhead;
mod response;
mod sounds;
mod sources;
mod state;
mod taps;
mod timebase;
mod wiring;

pub use automation::Automation;
pub use sounds::to_sound;
pub use timebase::Timebase;

use crate::js::{Thrown, Warnings, fault};
use crate::web_node::{WebNode, gain};
use crate::worklet::Worklets;
use connection::Connection;
use factory::Factory;
use instance::{Instance, Role};
use playhead::Cue;
use rustc_hash::{FxHashMap, FxHashSet};
use state::{NodeState, describe};
use std::{cmp::Reverse, collections::BinaryHeap};
use upbeat_score::instruction::{Edge, Instruction, NodeId, Op, Setting};
use upbeat_score::node::{Kind, Node};
use upbeat_score::{BLOCK, ErrorKind, Format};
use wasm_bindgen::JsValue;
use web_sys::{AudioNode, BaseAudioContext, GainNode};

/// Frames that the clock must be past the end of something before it is taken apart.
pub const GRACE: u64 = 2 * BLOCK as u64;

/// A processor is freed only once it has run and seen its end, and one that was sent late may not
/// even have been built by then. So it is kept running for this much longer.
const LINGER_SECONDS: f64 = 0.5;

/// Something to free, once the audio clock has passed its end.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    Connection(Edge),
    Instances(NodeId),
    Node(NodeId),
}

pub struct Interpreter {
    factory: Factory,
    timebase: Timebase,
    nodes: FxHashMap<NodeId, NodeState>,
    connections: FxHashMap<Edge, Connection>,
    /// Browsers run only what leads to the destination, so loose ends go here, at no gain.
    sink: GainNode,
    endings: BinaryHeap<Reverse<(u64, Ending)>>,
    /// Nodes whose cues, moves or connections have changed since the last `settle`.
    touched: Vec<NodeId>,
    /// Delays that are in no cycle so far.
    plain_delays: Vec<NodeId>,
    /// Loops that can only be changed when their frame comes.
    loop_changes: Vec<(u64, NodeId)>,
    /// The first frame that is still to be rendered.
    now: u64,
}

impl Interpreter {
    /// `origin`, the context's frame for frame 0, must begin a block.
    pub fn new(
        context: &BaseAudioContext,
        output: &AudioNode,
        format: Format,
        origin: u64,
        worklets: Worklets,
        warnings: Warnings,
    ) -> Thrown<Self> {
        let speaker = gain(context, format.channels(), 1.0)?;
        let sink = gain(context, 1, 0.0)?;
        speaker.connect_with_audio_node(output)?;
        sink.connect_with_audio_node(&speaker)?;
        let mut state =
            NodeState::new(Node::new(Kind::Speaker, format.channels()), 0, format.sample_rate());
        let web = WebNode::new(speaker, listener::params(context));
        state.instances.push(Instance::new(web, Role::Plain, &state.timelines, 0));
        Ok(Self {
            factory: Factory::new(context.clone(), format, worklets, warnings),
            timebase: Timebase { sample_rate: format.sample_rate(), origin },
            nodes: [(NodeId::SPEAKER, state)].into_iter().collect(),
            connections: FxHashMap::default(),
            sink,
            endings: BinaryHeap::new(),
            touched: Vec::new(),
            plain_delays: Vec::new(),
            loop_changes: Vec::new(),
            now: 0,
        })
    }

    /// Schedules a batch. What the browser refuses becomes a warning, and the rest plays on.
    pub fn apply(&mut self, instructions: &[Instruction], now: u64) {
        self.now = now;
        for Instruction { at, op } in instructions {
            if let Err(thrown) = self.apply_one((*at).max(now), op) {
                self.warn(op.node(), &thrown);
            }
        }
        if instructions.iter().any(|instruction| matches!(instruction.op, Op::Connect(_))) {
            self.break_cycles();
        }
        self.settle();
    }

    /// Frees what the clock has passed, and feeds the analysers.
    pub fn advance(&mut self, now: u64) {
        self.now = now;
        while self.endings.peek().is_some_and(|next| self.is_past(next.0.0)) {
            match self.endings.pop().map(|next| next.0.1) {
                Some(Ending::Connection(edge)) => self.free_connection_if_closed(edge),
                Some(Ending::Instances(id)) => self.free_instances(id),
                Some(Ending::Node(id)) => self.free_node(id),
                None => {}
            }
        }
        let due = self.loop_changes.extract_if(.., |&mut (at, _)| at <= now);
        self.touched.extend(due.map(|(_, id)| id));
        self.settle();
        self.factory.advance(now);
        if let Some(speaker) = self.nodes.get_mut(&NodeId::SPEAKER) {
            listener::step(&self.factory.context, speaker, now);
        }
    }

    /// Whether the listener has moves to come that are made only when `advance` is called.
    pub fn needs_stepping(&self) -> bool {
        listener::needs_stepping(&self.nodes[&NodeId::SPEAKER], self.now)
    }

    /// Ends every source, processor and recording on a frame.
    pub fn finish(&mut self, at: u64) {
        let instances = self.nodes.values().flat_map(|state| &state.instances);
        for instance in instances.filter(|instance| instance.until > at) {
            let _ = instance.finish(self.timebase.time(at));
        }
    }

    /// Asks recorders for what they hold, for when the clock will not reach their end.
    pub fn cut_recordings(&self) {
        self.factory.taps.cut_recordings();
    }

    /// Whether a recorder has yet to hand over its last samples.
    pub fn is_recording(&self) -> bool {
        self.factory.taps.is_recording()
    }

    #[warn(clippy::wildcard_enum_match_arm)]
    fn apply_one(&mut self, at: u64, op: &Op) -> Thrown {
        match op {
            Op::Create(id, node) => self.create(*id, node, at),
            Op::Connect(edge) => self.connect(*edge, at),
            Op::Disconnect(edge) => self.disconnect(*edge, at),
            Op::Destroy(id) => self.destroy(*id, at),
            Op::Start { node, offset } => self.start(*node, at, *offset),
            Op::Stop(id) => self.stop(*id, at),
            Op::Move(id, param, change) => {
                self.touched.push(*id);
                find(&mut self.nodes, *id)?.insert_move(*param, at, change.clone(), self.now)
            }
            Op::Adjust(id, Setting::Max(max)) => self.set_max(*id, *max, at),
            Op::Adjust(id, Setting::Repeat(repeat)) => self.cue(*id, Cue::Repeat(*repeat), at),
            Op::Adjust(..) | _ => Err("this back end does not know the operation".into()),
        }
    }

    fn create(&mut self, id: NodeId, node: &Node, at: u64) -> Thrown {
        // An id is free again once its node has ended, which may be before that is taken apart.
        if let Some(old) = self.nodes.get(&id) {
            if old.dies > self.now {
                return Err("its id is used again, and this browser cannot pause between".into());
            }
            self.free_node(id);
            self.endings.retain(|ending| ending.0.1 != Ending::Node(id));
        }
        self.nodes.insert(id, NodeState::new(node.clone(), at, self.timebase.sample_rate));
        self.touched.push(id);
        match node.kind {
            // The browser schedules these itself, with a new node for each start.
            Kind::Oscillator(_) | Kind::Constant | Kind::Player { .. } => Ok(()),
            Kind::Delay { max } => self.create_delay(id, max, at),
            _ => {
                let web = self.factory.make(node, at)?;
                self.add_instance(id, web, Role::Plain, at)
            }
        }
    }

    fn destroy(&mut self, id: NodeId, at: u64) -> Thrown {
        let state = find(&mut self.nodes, id)?;
        state.dies = at;
        let has_processor = state.instances.iter().any(|instance| instance.web.life.is_some());
        let linger = if has_processor { self.factory.format.frames(LINGER_SECONDS) } else { 0 };
        self.endings.push(Reverse((at + linger, Ending::Node(id))));
        for instance in state.instances.iter_mut().filter(|instance| instance.until > at) {
            instance.until = at;
            instance.finish(self.timebase.time(at))?;
        }
        let edges: Vec<Edge> = state.sends.iter().chain(&state.receives).copied().collect();
        edges.into_iter().try_for_each(|edge| self.disconnect(edge, at))
    }

    fn free_node(&mut self, id: NodeId) {
        let Some(state) = self.nodes.get(&id) else { return };
        let edges: Vec<Edge> = state.sends.iter().chain(&state.receives).copied().collect();
        edges.into_iter().for_each(|edge| self.free_connection(edge));
        self.plain_delays.retain(|&delay| delay != id);
        self.nodes.remove(&id);
    }

    /// Writes each touched node's moves once, however many it was sent.
    fn settle(&mut self) {
        let mut settled = FxHashSet::default();
        while let Some(id) = self.touched.pop() {
            if !self.nodes.contains_key(&id) || !settled.insert(id) {
                continue;
            }
            if let Err(thrown) = self.settle_node(id) {
                self.warn(id, &thrown);
            }
        }
    }

    fn settle_node(&mut self, id: NodeId) -> Thrown {
        let planned = self.plan_player(id);
        let state = find(&mut self.nodes, id)?;
        let written = state.write_moves(self.timebase);
        planned.and(written).and(state.park_if_loose(&self.sink))
    }

    fn is_past(&self, frame: u64) -> bool {
        frame.saturating_add(GRACE) <= self.now
    }

    fn warn(&self, id: NodeId, thrown: &JsValue) {
        let name =
            self.nodes.get(&id).map_or_else(|| "a node".into(), |state| describe(&state.node));
        self.factory.warnings.push(fault(ErrorKind::Unsupported, &name, thrown));
    }
}

impl Drop for Interpreter {
    /// Leaves nothing running in a context that is not ours to close.
    fn drop(&mut self) {
        self.finish(0);
        listener::reset(&self.factory.context);
        let _ = self.sink.disconnect();
    }
}

fn find(nodes: &mut FxHashMap<NodeId, NodeState>, id: NodeId) -> Thrown<&mut NodeState> {
    nodes.get_mut(&id).ok_or_else(|| "it does not exist".into())
}
