//! Plays instructions on a context's own nodes, live or offline.

mod automation;
mod capture;
mod factory;
mod links;
mod listener;
mod part;
mod response;
mod sounds;
mod sources;
mod taps;
mod timebase;
mod unit;

pub use automation::Automation;
pub use factory::gain;
pub use part::Made;
pub use sounds::to_sound;
pub use timebase::Timebase;

use crate::js::{Thrown, Warnings, fault};
use crate::worklet::Worklets;
use factory::Factory;
use links::Link;
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap};
use unit::{Unit, describe};
use upbeat_score::instruction::{Edge, Instruction, NodeId, Op};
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
enum Spent {
    Link(Edge),
    Parts(NodeId),
    Unit(NodeId),
}

pub struct Interpreter {
    factory: Factory,
    timebase: Timebase,
    units: FxHashMap<NodeId, Unit>,
    links: FxHashMap<Edge, Link>,
    /// Browsers run only what leads to the destination, so loose ends go here, at no gain.
    sink: GainNode,
    spent: BinaryHeap<Reverse<(u64, Spent)>>,
    /// Units whose moves or connections have changed since the last `settle`.
    touched: Vec<NodeId>,
    /// Delays that are in no cycle so far.
    plain_delays: Vec<NodeId>,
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
        let (speaker, sink) = (gain(context, format.channels(), 1.0)?, gain(context, 1, 0.0)?);
        speaker.connect_with_audio_node(output)?;
        sink.connect_with_audio_node(&speaker)?;
        let mut unit =
            Unit::new(Node::new(Kind::Speaker, format.channels()), 0, format.sample_rate());
        unit.add_part(Made::new(speaker, listener::params(context)), 0);
        Ok(Self {
            factory: Factory::new(context.clone(), format, worklets, warnings),
            timebase: Timebase { sample_rate: format.sample_rate(), origin },
            units: [(NodeId::SPEAKER, unit)].into_iter().collect(),
            links: FxHashMap::default(),
            sink,
            spent: BinaryHeap::new(),
            touched: Vec::new(),
            plain_delays: Vec::new(),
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
        while self.spent.peek().is_some_and(|next| self.is_past(next.0.0)) {
            match self.spent.pop().map(|next| next.0.1) {
                Some(Spent::Link(edge)) => self.free_link_if_closed(edge),
                Some(Spent::Parts(id)) => self.free_parts(id),
                Some(Spent::Unit(id)) => self.free_unit(id),
                None => {}
            }
        }
        self.settle();
        self.factory.advance(now);
        self.step_listener();
    }

    /// Ends every source, processor and recording on a frame.
    pub fn finish(&mut self, at: u64) {
        let parts = self.units.values().flat_map(|unit| &unit.parts);
        for part in parts.filter(|part| part.until > at) {
            let _ = part.finish(self.timebase.time(at));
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
                find(&mut self.units, *id)?.insert_move(*param, at, change.clone(), self.now)
            }
            _ => Err("this back end does not know the operation".into()),
        }
    }

    fn create(&mut self, id: NodeId, node: &Node, at: u64) -> Thrown {
        node.check().map_err(|error| error.to_string())?;
        self.units.insert(id, Unit::new(node.clone(), at, self.timebase.sample_rate));
        self.touched.push(id);
        if sources::is_scheduled(&node.kind) {
            return Ok(());
        }
        let made = self.factory.make(node)?;
        if matches!(node.kind, Kind::Delay { .. }) {
            self.plain_delays.push(id);
        }
        self.add_part(id, made, at)
    }

    fn destroy(&mut self, id: NodeId, at: u64) -> Thrown {
        let unit = find(&mut self.units, id)?;
        let has_processor = unit.parts.iter().any(|part| part.made.life.is_some());
        let linger = if has_processor { self.factory.format.frames(LINGER_SECONDS) } else { 0 };
        self.spent.push(Reverse((at + linger, Spent::Unit(id))));
        for part in unit.parts.iter_mut().filter(|part| part.until > at) {
            part.until = at;
            part.finish(self.timebase.time(at))?;
        }
        let edges: Vec<Edge> = unit.sends.iter().chain(&unit.receives).copied().collect();
        edges.into_iter().try_for_each(|edge| self.disconnect(edge, at))
    }

    fn free_unit(&mut self, id: NodeId) {
        let Some(unit) = self.units.get(&id) else { return };
        let edges: Vec<Edge> = unit.sends.iter().chain(&unit.receives).copied().collect();
        edges.into_iter().for_each(|edge| self.free_link(edge));
        self.plain_delays.retain(|&delay| delay != id);
        self.units.remove(&id);
    }

    /// Writes each touched unit's moves once, however many it was sent.
    fn settle(&mut self) {
        while let Some(id) = self.touched.pop() {
            let Some(unit) = self.units.get_mut(&id) else { continue };
            let written = unit.write_moves(self.timebase);
            if let Err(thrown) = written.and(links::park_if_loose(unit, &self.sink)) {
                self.warn(id, &thrown);
            }
        }
    }

    fn is_past(&self, frame: u64) -> bool {
        frame.saturating_add(GRACE) <= self.now
    }

    fn warn(&self, id: NodeId, thrown: &JsValue) {
        let name = self.units.get(&id).map_or_else(|| "a node".into(), |unit| describe(&unit.node));
        self.factory.warnings.push(fault(ErrorKind::Unsupported, &name, thrown));
    }
}

impl Drop for Interpreter {
    /// Leaves nothing running in a context that is not ours to close.
    fn drop(&mut self) {
        self.finish(0);
        self.reset_listener();
        let _ = self.sink.disconnect();
    }
}

fn find(units: &mut FxHashMap<NodeId, Unit>, id: NodeId) -> Thrown<&mut Unit> {
    units.get_mut(&id).ok_or_else(|| "it does not exist".into())
}
