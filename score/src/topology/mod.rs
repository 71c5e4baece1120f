//! The one run-time validator, for graphs that no type has checked.

mod dot;
mod moves;
mod order;
#[cfg(test)]
mod tests;
mod wiring;

pub(crate) use order::drop_cancelled;
pub use order::validate;

use crate::instruction::{Edge, Instruction, Move, NodeId, Op, ParamId, Port, Setting};
use crate::node::{Kind, Node, ParamSpec};
use crate::{Error, ErrorKind, Format, limits, timeline::Shape};
use rustc_hash::FxHashMap;
use wiring::{Vertex, Wiring};

/// The graph that some instructions have built so far.
///
/// It refuses whatever a back end could not play, and a refused instruction changes nothing.
///
/// ```
/// # use upbeat_score::{score::Score, topology::Topology};
/// let score: Score = r#"
///     {"upbeat":1,"sample_rate":48000,"channels":2}
///     {"at":0,"op":"create","node":"hum","kind":"oscillator"}
///     {"at":0,"op":"connect","from":"hum","to":"speaker"}
/// "#.parse()?;
/// let mut graph = Topology::new(score.format());
/// score.instructions().try_for_each(|instruction| graph.apply(&instruction))?;
/// assert_eq!((graph.nodes().count(), graph.edges().count()), (2, 1));
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Topology {
    format: Format,
    now: u64,
    nodes: FxHashMap<NodeId, Entry>,
    wiring: Wiring,
    state_samples: usize,
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    running: bool,
    /// The latest move of each parameter that has had one, and its first frame.
    moves: Vec<(ParamId, u64, Shape)>,
}

impl Topology {
    /// The speaker alone.
    pub fn new(format: Format) -> Self {
        let speaker = Entry::new(Node::new(Kind::Speaker, format.channels()));
        let nodes = [(NodeId::SPEAKER, speaker)].into_iter().collect();
        Self { format, now: 0, nodes, wiring: Wiring::new(), state_samples: 0 }
    }

    /// Checks and applies the next instruction. They must come in time order, with cancelled moves
    /// left out; [`validate`] takes them in the order sent.
    pub fn apply(&mut self, instruction: &Instruction) -> Result<(), Error> {
        let at = instruction.at;
        if at < self.now {
            return Err(Error::invalid(format!("frame {at} comes after frame {}", self.now)));
        }
        match &instruction.op {
            Op::Create(id, node) => self.create(*id, node),
            Op::Connect(edge) => self.connect(edge),
            Op::Disconnect(edge) => self.disconnect(edge),
            Op::Destroy(id) => self.destroy(*id),
            Op::Start { offset, .. } if !(0.0..f64::INFINITY).contains(offset) => {
                Err(Error::invalid(format!("`offset` is {offset}; it must be zero or more")))
            }
            Op::Start { node, .. } => self.run(*node, true),
            Op::Stop(node) => self.run(*node, false),
            Op::Move(node, param, change) => self.change(at, *node, *param, change),
            Op::Adjust(node, setting) => self.adjust(*node, *setting),
        }?;
        self.now = at;
        Ok(())
    }

    /// A node with its starting values and its latest settings, if it exists now.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.nodes.get(&id).map(|entry| &entry.node)
    }

    /// Every node that exists now, by rising id. The speaker is the first.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        let mut nodes: Vec<_> = self.nodes.iter().map(|(id, entry)| (*id, &entry.node)).collect();
        nodes.sort_unstable_by_key(|(id, _)| *id);
        nodes.into_iter()
    }

    /// Every connection that exists now, oldest first.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.wiring.edges()
    }

    /// Whether this connection exists now.
    pub fn is_connected(&self, edge: &Edge) -> bool {
        self.wiring.contains(edge)
    }

    /// Whether this is a source that has been started and not stopped.
    pub fn is_running(&self, id: NodeId) -> bool {
        self.nodes.get(&id).is_some_and(|entry| entry.running)
    }

    /// A parameter's value, before any signal is added, on a frame at or after its latest move.
    pub fn value(&self, id: NodeId, param: ParamId, at: u64) -> Option<f64> {
        self.nodes.get(&id)?.value(param, at)
    }

    fn create(&mut self, id: NodeId, node: &Node) -> Result<(), Error> {
        let named = |error: Error| error.context(describe(id, node));
        node.check_at(self.format).map_err(named)?;
        if self.nodes.contains_key(&id) {
            return Err(named(Error::invalid("its id is in use")));
        }
        let state_samples = self.state_samples.saturating_add(node.state_samples(self.format));
        let excess = if self.nodes.len() > limits::NODES {
            format!("the limit is {} nodes alive at one time", limits::NODES)
        } else if state_samples > limits::STATE_SAMPLES {
            too_much_state()
        } else {
            self.state_samples = state_samples;
            self.wiring.add(id, matches!(node.kind, Kind::Spatial(_)));
            self.nodes.insert(id, Entry::new(node.clone()));
            return Ok(());
        };
        Err(named(Error::new(ErrorKind::Limit, excess)))
    }

    fn adjust(&mut self, id: NodeId, setting: Setting) -> Result<(), Error> {
        let entry = self.nodes.get_mut(&id).ok_or_else(|| missing(id))?;
        let named = |error: Error| error.context(describe(id, &entry.node));
        let node = setting.applied_to(&entry.node).map_err(named)?;
        let others = self.state_samples - entry.node.state_samples(self.format);
        let all = others.saturating_add(node.state_samples(self.format));
        if all > limits::STATE_SAMPLES {
            return Err(named(Error::new(ErrorKind::Limit, too_much_state())));
        }
        self.state_samples = all;
        entry.node = node;
        Ok(())
    }

    fn destroy(&mut self, id: NodeId) -> Result<(), Error> {
        if id == NodeId::SPEAKER {
            return Err(Error::invalid("the speaker cannot be destroyed"));
        }
        let entry = self.nodes.remove(&id).ok_or_else(|| missing(id))?;
        self.state_samples -= entry.node.state_samples(self.format);
        self.wiring.remove(id);
        Ok(())
    }

    fn connect(&mut self, edge: &Edge) -> Result<(), Error> {
        let (from, to) = self.ends(edge)?;
        if self.wiring.edge_count() >= limits::CONNECTIONS {
            let cause = format!("the limit is {} connections at one time", limits::CONNECTIONS);
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        let delayed = matches!((&to.kind, edge.port), (Kind::Delay { .. }, Port::Input(_)));
        let fault = if self.wiring.contains(edge) {
            "they are already connected"
        } else if delayed || !self.wiring.leads(Vertex::head(edge), Vertex::Node(edge.from)) {
            self.wiring.connect(*edge, delayed);
            return Ok(());
        } else if edge.to == NodeId::SPEAKER {
            "that makes a cycle with no delay in it, as every spatial node depends on the listener"
        } else {
            "that makes a cycle with no delay in it; a cycle must pass through a delay's input"
        };
        let (from, to) = (describe(edge.from, from), describe(edge.to, to));
        Err(Error::invalid(format!("cannot connect {from} to {to}: {fault}")))
    }

    fn disconnect(&mut self, edge: &Edge) -> Result<(), Error> {
        if self.wiring.disconnect(edge) {
            return Ok(());
        }
        let (from, to) = self.ends(edge)?;
        let (from, to) = (describe(edge.from, from), describe(edge.to, to));
        Err(Error::invalid(format!("cannot disconnect {from} from {to}: no such connection")))
    }

    /// The nodes at both ends, once their ports are known to exist.
    fn ends(&self, edge: &Edge) -> Result<(&Node, &Node), Error> {
        let find = |id| self.node(id).ok_or_else(|| missing(id));
        let (from, to) = (find(edge.from)?, find(edge.to)?);
        let lacks = |id, node, port: &str, index: u8, count: usize| {
            let node = describe(id, node);
            Error::invalid(match count {
                0 if port == "input" => format!("{node} is a source, which takes no input"),
                0 => format!("{node} has no output"),
                _ => format!("{node} has no {port} {index}; it has {count}, counted from 0"),
            })
        };
        if usize::from(edge.output) >= from.outputs() {
            return Err(lacks(edge.from, from, "output", edge.output, from.outputs()));
        }
        match edge.port {
            Port::Input(input) if usize::from(input) >= to.inputs() => {
                Err(lacks(edge.to, to, "input", input, to.inputs()))
            }
            Port::Input(_) => Ok((from, to)),
            Port::Param(param) => spec(edge.to, to, param).map(|_| (from, to)),
        }
    }

    fn run(&mut self, id: NodeId, running: bool) -> Result<(), Error> {
        let entry = self.nodes.get_mut(&id).ok_or_else(|| missing(id))?;
        if !entry.node.kind.is_source() {
            let node = describe(id, &entry.node);
            return Err(Error::invalid(format!("{node} is not a source: it cannot start or stop")));
        }
        entry.running = running;
        Ok(())
    }

    fn change(&mut self, at: u64, id: NodeId, param: ParamId, change: &Move) -> Result<(), Error> {
        let entry = self.nodes.get_mut(&id).ok_or_else(|| missing(id))?;
        let name = spec(id, &entry.node, param)?.name;
        if let Some(fault) = change.fault() {
            let node = describe(id, &entry.node);
            return Err(Error::invalid(format!("`{name}` of {node}: {fault}")));
        }
        let from = entry.value(param, at).unwrap_or_default();
        entry.moves.retain(|(other, ..)| *other != param);
        entry.moves.push((param, at, Shape::of(change, from, self.format.sample_rate())));
        Ok(())
    }
}

impl Entry {
    fn new(node: Node) -> Self {
        Self { node, running: false, moves: Vec::new() }
    }

    fn value(&self, param: ParamId, at: u64) -> Option<f64> {
        match self.moves.iter().find(|(other, ..)| *other == param) {
            Some((_, start, shape)) => Some(shape.value(at.saturating_sub(*start))),
            None => self.node.values.get(usize::from(param)).map(|&value| value.into()),
        }
    }
}

fn too_much_state() -> String {
    let most = limits::STATE_SAMPLES >> 18;
    format!("the limit for all delays and convolvers alive at one time is {most} MiB")
}

fn spec(id: NodeId, node: &Node, param: ParamId) -> Result<&'static ParamSpec, Error> {
    let lacking = || Error::invalid(format!("{} has no parameter {param}", describe(id, node)));
    node.kind.params().get(usize::from(param)).ok_or_else(lacking)
}

fn missing(id: NodeId) -> Error {
    Error::invalid(format!("node {} has not been created, or has been destroyed", id.0))
}

fn describe(id: NodeId, node: &Node) -> String {
    match &node.label {
        Some(label) => format!("{} {}", node.kind.name(), crate::error::quote(label)),
        None if id == NodeId::SPEAKER => "the speaker".into(),
        None => format!("`{}#{}`", node.kind.name(), id.0),
    }
}
