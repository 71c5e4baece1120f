//! What each instruction must hold to, given the schedule so far.

use super::cycles;
use super::journal::{Entry, Journal};
use super::schedule::{Life, NEVER, Schedule, SpanId};
use crate::instruction::{Edge, Instruction, Move, NodeId, Op, ParamId, Port, Setting};
use crate::node::{Kind, Node, ParamSpec};
use crate::{BLOCK, Error, ErrorKind, Format, error::quote, limits};
use std::mem;

/// Seconds that a back end holds for a recorder, until they are collected.
const RECORDER_SECONDS: f64 = 4.0;

#[derive(Clone, Debug)]
pub struct Rules {
    format: Format,
    is_strict: bool,
    pub schedule: Schedule,
    pub journal: Journal,
    /// The batch's spans that close a cycle, unless it turns out that their times keep them apart.
    pub suspects: Vec<SpanId>,
}

impl Rules {
    pub fn new(format: Format, is_strict: bool) -> Self {
        let mut schedule = Schedule::default();
        let speaker = Node::new(Kind::Speaker, format.channels());
        schedule.nodes.insert(NodeId::SPEAKER, Life::new(speaker, 0, 0));
        Self { format, is_strict, schedule, journal: Journal::default(), suspects: Vec::new() }
    }

    pub fn name(&self, id: NodeId) -> String {
        match self.schedule.nodes.get(&id) {
            Some(life) => name(id, &life.node),
            None => format!("node {}", id.0),
        }
    }

    pub fn check(&mut self, &Instruction { at, ref op }: &Instruction) -> Result<(), Error> {
        match *op {
            _ if at == NEVER => Err(Error::invalid("an instruction is timed after all frames")),
            Op::Move(id, param, ref change) => self.change(at, id, param, change),
            Op::Create(id, _) if self.schedule.nodes.contains_key(&id) => {
                Err(Error::invalid(format!("{} is created twice", self.name(id))))
            }
            Op::Create(id, ref node) => {
                self.create(at, id, node).map_err(|error| error.context(name(id, node)))
            }
            Op::Connect(edge) => self.connect(at, edge),
            Op::Disconnect(edge) => self.disconnect(at, edge),
            Op::Destroy(id) => self.destroy(at, id),
            Op::Start { node, offset } => self.start_or_stop(at, node, offset),
            Op::Stop(id) => self.start_or_stop(at, id, 0.0),
            Op::Adjust(id, setting) => self.adjust(at, id, setting),
        }
    }

    #[inline]
    pub fn check_cycles(&mut self) -> Result<(), Error> {
        while let Some(id) = self.suspects.pop() {
            let span = self.schedule.span(id);
            if cycles::closes(&self.schedule, span) {
                let why = match span.edge.to {
                    NodeId::SPEAKER => "every spatial node depends on the listener",
                    _ => "a cycle must pass through a delay's input",
                };
                let cause = format!("that makes a cycle with no delay in it; {why}");
                return Err(self.refuse_edge("connect", span.edge, &cause));
            }
        }
        Ok(())
    }

    /// A node that can be used on this frame.
    #[inline]
    fn life(&self, at: u64, id: NodeId) -> Result<&Life, Error> {
        let cause = match self.schedule.nodes.get(&id) {
            None => "it was never created, or has been destroyed".into(),
            Some(life) if life.destroyed != NEVER => "it has been destroyed".into(),
            Some(Life { created, .. }) if at < *created => {
                format!("it is used on frame {at}, but created on frame {created}")
            }
            Some(life) => return Ok(life),
        };
        Err(self.refuse(id, cause))
    }

    fn param(&self, id: NodeId, node: &Node, param: ParamId) -> Result<&ParamSpec, Error> {
        let spec = node.kind.params().get(usize::from(param));
        spec.ok_or_else(|| self.refuse(id, format!("it has no parameter {param}")))
    }

    fn change(&self, at: u64, id: NodeId, param: ParamId, change: &Move) -> Result<(), Error> {
        let spec = self.param(id, &self.life(at, id)?.node, param)?;
        let Some(fault) = change.fault() else { return Ok(()) };
        Err(self.refuse(id, format!("a move of `{}`: {fault}", spec.name)))
    }

    fn start_or_stop(&self, at: u64, id: NodeId, offset: f64) -> Result<(), Error> {
        if !self.life(at, id)?.node.kind.is_source() {
            let name = self.name(id);
            Err(Error::invalid(format!("{name} is not a source: only a source can start or stop")))
        } else if !offset.is_finite() || (self.is_strict && offset < 0.0) {
            Err(self.refuse(id, format!("`offset` is {offset}; it must be zero or more seconds")))
        } else {
            Ok(())
        }
    }

    fn create(&mut self, at: u64, id: NodeId, node: &Node) -> Result<(), Error> {
        node.check_at(self.format)?;
        within(node.kind.params().len(), limits::PARAMS, "parameters on one node")?;
        within(self.schedule.alive + 1, limits::NODES, "nodes alive at one time")?;
        let samples = self.samples_for(node)?;
        self.schedule.alive += 1;
        self.schedule.samples += samples;
        self.schedule.nodes.insert(id, Life::new(node.clone(), at, samples));
        self.journal.push(Entry::Created(id));
        if self.is_strict && matches!(node.kind, Kind::Spatial(_)) {
            // The speaker has no output, so in a cycle it can stand for the listener.
            let heard = Edge { from: NodeId::SPEAKER, output: 0, to: id, port: Port::Input(0) };
            self.schedule.add_span(heard, at, true);
        }
        Ok(())
    }

    fn adjust(&mut self, at: u64, id: NodeId, setting: Setting) -> Result<(), Error> {
        let named = |error: Error| error.context(self.name(id));
        let node = setting.applied_to(&self.life(at, id)?.node).map_err(named)?;
        let samples = self.samples_for(&node).map_err(named)?;
        self.schedule.samples += samples;
        if let Some(life) = self.schedule.nodes.get_mut(&id) {
            let node = Box::new(mem::replace(&mut life.node, node));
            let samples = mem::replace(&mut life.samples, samples);
            self.journal.push(Entry::Adjusted { id, at, node, samples });
        }
        Ok(())
    }

    /// The memory that a node takes, if there is room for it.
    fn samples_for(&self, node: &Node) -> Result<u64, Error> {
        let mut samples = node.state_samples(self.format) as u64;
        let mut most = limits::STATE_SAMPLES as u64;
        if !self.is_strict {
            // The other half is also for the rows that a back end works in.
            most *= 2;
            let rows = node.channels.max(node.output_channels()) + node.kind.params().len();
            samples = samples.saturating_add((rows * BLOCK) as u64);
            if let Kind::Recorder(_) = node.kind {
                samples += self.format.frames(RECORDER_SECONDS) * node.channels as u64;
            }
        }
        if samples <= most - self.schedule.samples {
            return Ok(samples);
        }
        let mebibytes = (most * size_of::<f32>() as u64) >> 20;
        let cause =
            format!("the limit for all delays and convolvers alive at one time is {mebibytes} MiB");
        Err(Error::new(ErrorKind::Limit, cause))
    }

    fn destroy(&mut self, at: u64, id: NodeId) -> Result<(), Error> {
        let rewired = self.life(at, id)?.rewired;
        if id == NodeId::SPEAKER {
            return Err(Error::invalid("the speaker cannot be destroyed"));
        } else if at < rewired {
            let cause = format!("it is destroyed on frame {at}, but rewired on {rewired}");
            return Err(self.refuse(id, cause));
        }
        self.schedule.nodes.entry(id).and_modify(|life| life.destroyed = at);
        self.schedule.alive -= 1;
        self.journal.push(Entry::Destroyed(id, at));
        Ok(())
    }

    /// Checks both ends of an edge, notes that they are in use until `at`, and says whether a
    /// signal crosses it at once.
    fn rewire(&mut self, at: u64, edge: Edge) -> Result<bool, Error> {
        let lacks = |id, port: &str, index: u8, count: usize| {
            self.refuse(
                id,
                match count {
                    0 if port == "input" => "it has no input, as it is a source".into(),
                    0 => "it has no output".into(),
                    _ => format!("it has no {port} {index}; it has {count}, counted from 0"),
                },
            )
        };
        let sender = &self.life(at, edge.from)?.node;
        let receiver = &self.life(at, edge.to)?.node;
        if usize::from(edge.output) >= sender.outputs() {
            return Err(lacks(edge.from, "output", edge.output, sender.outputs()));
        }
        let is_instant = match edge.port {
            Port::Param(param) => self.param(edge.to, receiver, param).map(|_| true)?,
            Port::Input(input) if usize::from(input) >= receiver.inputs() => {
                return Err(lacks(edge.to, "input", input, receiver.inputs()));
            }
            Port::Input(_) => !matches!(receiver.kind, Kind::Delay { .. } | Kind::Speaker),
        };
        for id in [edge.from, edge.to] {
            if let Some(life) = self.schedule.nodes.get_mut(&id).filter(|life| life.rewired < at) {
                self.journal.push(Entry::Rewired(id, mem::replace(&mut life.rewired, at)));
            }
        }
        Ok(is_instant)
    }

    fn connect(&mut self, at: u64, edge: Edge) -> Result<(), Error> {
        let is_instant = self.rewire(at, edge)?;
        if self.schedule.uncut.contains_key(&edge) {
            return self.mistake("connect", edge, "they are already connected");
        }
        // A strict schedule's spans include one from the listener to each spatial node.
        let count =
            if self.is_strict { self.schedule.uncut.len() } else { self.schedule.span_count() };
        within(count + 1, limits::CONNECTIONS, "connections at one time")?;
        let id = self.schedule.add_span(edge, at, is_instant);
        self.schedule.uncut.insert(edge, id);
        self.journal.push(Entry::Connected(id));
        if cycles::may_close(&self.schedule, self.schedule.span(id)) {
            self.suspects.push(id);
        }
        Ok(())
    }

    fn disconnect(&mut self, at: u64, edge: Edge) -> Result<(), Error> {
        self.rewire(at, edge)?;
        let Some(&id) = self.schedule.uncut.get(&edge) else {
            return self.mistake("disconnect", edge, "there is no such connection");
        };
        let made = self.schedule.span(id).from;
        if at < made {
            let cause = format!("it is cut on frame {at}, but made on {made}");
            return Err(self.refuse_edge("disconnect", edge, &cause));
        }
        self.schedule.uncut.remove(&edge);
        self.schedule.span_mut(id).until = at;
        self.journal.push(Entry::Disconnected(id));
        Ok(())
    }

    fn mistake(&self, verb: &str, edge: Edge, cause: &str) -> Result<(), Error> {
        if self.is_strict { Err(self.refuse_edge(verb, edge, cause)) } else { Ok(()) }
    }

    #[cold]
    fn refuse(&self, id: NodeId, cause: String) -> Error {
        Error::invalid(cause).context(self.name(id))
    }

    #[cold]
    fn refuse_edge(&self, verb: &str, edge: Edge, cause: &str) -> Error {
        let [from, to] = [edge.from, edge.to].map(|id| self.name(id));
        let word = if verb == "connect" { "to" } else { "from" };
        Error::invalid(format!("cannot {verb} {from} {word} {to}: {cause}"))
    }
}

fn name(id: NodeId, node: &Node) -> String {
    let kind = match &node.kind {
        Kind::Speaker if id == NodeId::SPEAKER => return "the speaker".into(),
        Kind::Custom(custom) => custom.name,
        kind => kind.name(),
    };
    match &node.label {
        Some(label) => format!("{kind} {}", quote(label)),
        None => format!("{kind} {}", id.0),
    }
}

fn within(count: usize, most: usize, what: &str) -> Result<(), Error> {
    if count <= most {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Limit, format!("the limit is {most} {what}")))
}
