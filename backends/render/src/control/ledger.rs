//! What the renderer holds or has been promised. It checks instructions and gives out places.

use super::factory;
use crate::graph::{Action, Adjustment, Connection, ConnectionId, Slot};
use crate::kernel::MOST_PARAMS;
use rustc_hash::FxHashMap;
use std::{mem, sync::Arc};
use upbeat_score::instruction::{Edge, Instruction, NodeId, Op, Port, Setting};
use upbeat_score::node::{Kind, Node, ParamSpec};
use upbeat_score::{Error, ErrorKind, Format, limits};

/// Bytes that delay lines, convolvers and other nodes' buffers may take together.
const MOST_BYTES: u64 = 1 << 30;
/// When something that has no end yet ends.
pub const OPEN: u64 = u64::MAX;

pub struct Entry {
    pub slot: Slot,
    /// Kept for the kinds that can be adjusted.
    plan: Option<Box<Node>>,
    kind: &'static str,
    label: Option<Arc<str>>,
    params: &'static [ParamSpec],
    inputs: u8,
    outputs: u8,
    pub output_channels: u8,
    bytes: u64,
    created: u64,
    /// The latest frame on which one of its connections is made or cut.
    rewired: u64,
    pub destroyed: u64,
    pub is_delay: bool,
    pub outgoing: Vec<ConnectionId>,
}

impl Entry {
    fn new(slot: Slot, node: &Node, created: u64, bytes: u64) -> Self {
        Self {
            slot,
            plan: matches!(node.kind, Kind::Delay { .. } | Kind::Player { .. })
                .then(|| node.clone().into()),
            kind: if let Kind::Custom(custom) = &node.kind {
                custom.name
            } else {
                node.kind.name()
            },
            label: node.label.clone(),
            params: node.kind.params(),
            inputs: node.inputs() as u8,
            outputs: node.outputs() as u8,
            output_channels: node.output_channels() as u8,
            bytes,
            created,
            rewired: created,
            destroyed: OPEN,
            is_delay: matches!(node.kind, Kind::Delay { .. }),
            outgoing: Vec::new(),
        }
    }
}

/// One stretch of time for which an edge is connected.
#[derive(Clone, Copy)]
pub struct Span {
    pub edge: Edge,
    pub from: u64,
    pub until: u64,
    /// Its place in the sender's `outgoing`.
    place: usize,
}

/// A change made by the batch in hand.
pub enum Change {
    Created(NodeId),
    Destroyed(NodeId),
    Connected(ConnectionId),
    Disconnected(ConnectionId),
    Rewired(NodeId, u64),
    Grown(NodeId, u64),
}

pub struct Ledger {
    format: Format,
    pub nodes: FxHashMap<NodeId, Entry>,
    pub spans: Vec<Span>,
    /// Blep whose disconnection has not been sent.
    open: FxHashMap<Edge, ConnectionId>,
    slots: usize,
    free_slots: Vec<Slot>,
    free_links: Vec<ConnectionId>,
    /// Nodes whose destruction has not been sent.
    alive: usize,
    bytes: u64,
    pub journal: Vec<Change>,
}

impl Ledger {
    pub fn new(format: Format) -> Self {
        let speaker = Entry::new(0, &Node::new(Kind::Speaker, format.channels()), 0, 0);
        Self {
            format,
            nodes: [(NodeId::SPEAKER, speaker)].into_iter().collect(),
            spans: Vec::new(),
            open: FxHashMap::default(),
            slots: 1,
            free_slots: Vec::new(),
            free_links: Vec::new(),
            alive: 0,
            bytes: 0,
            journal: Vec::new(),
        }
    }

    /// How many places for nodes and for connections have ever been in use at once.
    pub fn places(&self) -> (usize, usize) {
        (self.slots, self.spans.len())
    }

    /// What messages call a node.
    pub fn name(&self, id: NodeId) -> String {
        match self.nodes.get(&id) {
            _ if id == NodeId::SPEAKER => "the speaker".into(),
            Some(Entry { kind, label: Some(label), .. }) => format!("{kind} `{label}`"),
            Some(Entry { kind, .. }) => format!("{kind} {}", id.0),
            None => format!("node {}", id.0),
        }
    }

    /// Checks an instruction and records it, until the next commit or roll-back.
    #[warn(clippy::wildcard_enum_match_arm)]
    pub fn admit(&mut self, &Instruction { at, ref op }: &Instruction) -> Result<Action, Error> {
        if at == OPEN {
            return Err(invalid("an instruction is timed at the end of all frames"));
        }
        let (id, action) = match *op {
            Op::Connect(edge) => return self.connect(at, edge),
            Op::Disconnect(edge) => return self.disconnect(at, edge),
            Op::Create(id, ref node) => (id, self.create(at, id, node)),
            Op::Destroy(id) => (id, self.destroy(at, id)),
            Op::Start { node, offset } if !offset.is_finite() => {
                (node, Err(invalid(format!("the offset is {offset}, not a finite number"))))
            }
            Op::Start { node, offset } => {
                (node, self.source(at, node).map(|slot| Action::Start(slot, offset)))
            }
            Op::Stop(id) => (id, self.source(at, id).map(Action::Stop)),
            Op::Move(id, index, ref change) => {
                let action = self.entry(at, id).and_then(|entry| {
                    let name = param(entry, index)?.name;
                    if let Some(fault) = change.fault() {
                        return Err(invalid(format!("a move of `{name}`: {fault}")));
                    }
                    Ok(Action::Move(entry.slot, index, change.clone()))
                });
                (id, action)
            }
            Op::Adjust(id, setting) => (id, self.adjust(at, id, setting)),
            _ => (op.node(), Err(invalid("this renderer does not know the operation"))),
        };
        action.map_err(|error| error.context(self.name(id)))
    }

    fn entry(&self, at: u64, id: NodeId) -> Result<&Entry, Error> {
        match self.nodes.get(&id) {
            None => Err(invalid("it was never created, or has been destroyed")),
            Some(entry) if entry.destroyed != OPEN => Err(invalid("it has been destroyed")),
            Some(Entry { created, .. }) if at < *created => {
                Err(invalid(format!("it is used on frame {at}, but created on frame {created}")))
            }
            Some(entry) => Ok(entry),
        }
    }

    fn source(&self, at: u64, id: NodeId) -> Result<Slot, Error> {
        match self.entry(at, id)? {
            Entry { inputs: 0, slot, .. } => Ok(*slot),
            _ => Err(invalid("only a source can start or stop")),
        }
    }

    fn create(&mut self, at: u64, id: NodeId, node: &Node) -> Result<Action, Error> {
        if self.nodes.contains_key(&id) {
            return Err(invalid("it is created twice"));
        }
        node.check()?;
        let bytes = factory::bytes(node, self.format);
        within(node.kind.params().len(), MOST_PARAMS, "parameters on one node")?;
        within(self.alive + 1, limits::NODES, "nodes")?;
        let mebibytes = (self.bytes + bytes).div_ceil(1 << 20) as usize;
        within(mebibytes, (MOST_BYTES >> 20) as usize, "MiB of delay lines and other buffers")?;
        let slot = self.free_slots.pop().unwrap_or(self.slots as Slot);
        self.slots = self.slots.max(slot as usize + 1);
        self.nodes.insert(id, Entry::new(slot, node, at, bytes));
        (self.alive, self.bytes) = (self.alive + 1, self.bytes + bytes);
        self.journal.push(Change::Created(id));
        Ok(Action::Create(slot))
    }

    /// A delay's new line is built once the whole batch has passed.
    fn adjust(&mut self, at: u64, id: NodeId, setting: Setting) -> Result<Action, Error> {
        let entry = self.entry(at, id)?;
        let node =
            setting.applied_to(entry.plan.as_deref().unwrap_or(&Node::new(Kind::Gain, 1)))?;
        if let Setting::Repeat(repeat) = setting {
            return Ok(Action::Adjust(entry.slot, Adjustment::Repeat(repeat)));
        }
        let more = factory::bytes(&node, self.format).saturating_sub(entry.bytes);
        let mebibytes = (self.bytes + more).div_ceil(1 << 20) as usize;
        within(mebibytes, (MOST_BYTES >> 20) as usize, "MiB of delay lines and other buffers")?;
        self.bytes += more;
        self.nodes.entry(id).and_modify(|entry| entry.bytes += more);
        self.journal.push(Change::Grown(id, more));
        Ok(Action::Nothing)
    }

    fn destroy(&mut self, at: u64, id: NodeId) -> Result<Action, Error> {
        let &Entry { slot, rewired, .. } = self.entry(at, id)?;
        if id == NodeId::SPEAKER {
            return Err(invalid("it cannot be destroyed"));
        }
        if at < rewired {
            return Err(invalid(format!(
                "it is destroyed on frame {at}, but rewired on {rewired}"
            )));
        }
        self.nodes.entry(id).and_modify(|entry| entry.destroyed = at);
        self.alive -= 1;
        self.journal.push(Change::Destroyed(id));
        Ok(Action::Destroy(slot))
    }

    /// Checks both ends of an edge, and notes that they are in use until `at`.
    fn rewire(&mut self, at: u64, edge: Edge) -> Result<Connection, Error> {
        let from = self.entry(at, edge.from).and_then(|from| match edge.output {
            output if output < from.outputs => Ok(from),
            output => Err(invalid(format!("it has no output {output}"))),
        });
        let from = from.map_err(|error| error.context(self.name(edge.from)))?;
        let to = self.entry(at, edge.to).and_then(|to| match edge.port {
            Port::Param(index) => param(to, index).map(|_| to),
            Port::Input(input) if input < to.inputs => Ok(to),
            Port::Input(input) => Err(invalid(format!("it has no input {input}"))),
        });
        let to = to.map_err(|error| error.context(self.name(edge.to)))?;
        let connection =
            Connection::new(from.slot, edge.output, from.output_channels, to.slot, edge.port);
        for id in [edge.from, edge.to] {
            if let Some(entry) = self.nodes.get_mut(&id).filter(|entry| entry.rewired < at) {
                self.journal.push(Change::Rewired(id, mem::replace(&mut entry.rewired, at)));
            }
        }
        Ok(connection)
    }

    fn connect(&mut self, at: u64, edge: Edge) -> Result<Action, Error> {
        let connection = self.rewire(at, edge)?;
        if self.open.contains_key(&edge) {
            return Ok(Action::Nothing);
        }
        within(self.spans.len() - self.free_links.len() + 1, limits::CONNECTIONS, "connections")?;
        let id = self.free_links.pop().unwrap_or(self.spans.len() as ConnectionId);
        let mut span = Span { edge, from: at, until: OPEN, place: 0 };
        self.nodes.entry(edge.from).and_modify(|from| {
            span.place = from.outgoing.len();
            from.outgoing.push(id);
        });
        match self.spans.get_mut(id as usize) {
            Some(old) => *old = span,
            None => self.spans.push(span),
        }
        self.open.insert(edge, id);
        self.journal.push(Change::Connected(id));
        Ok(Action::Connect(id, connection))
    }

    fn disconnect(&mut self, at: u64, edge: Edge) -> Result<Action, Error> {
        self.rewire(at, edge)?;
        let Some(id) = self.open.remove(&edge) else { return Ok(Action::Nothing) };
        self.journal.push(Change::Disconnected(id));
        let span = &mut self.spans[id as usize];
        span.until = at;
        if at < span.from {
            let message = format!("a connection is cut on frame {at}, but made on {}", span.from);
            return Err(invalid(message).context(self.name(edge.from)));
        }
        Ok(Action::Disconnect(id))
    }

    pub fn commit(&mut self) {
        self.journal.clear();
    }

    pub fn roll_back(&mut self) {
        while let Some(change) = self.journal.pop() {
            match change {
                Change::Created(id) => {
                    self.alive -= 1;
                    self.forget_node(id);
                }
                Change::Destroyed(id) => {
                    self.alive += 1;
                    self.nodes.entry(id).and_modify(|entry| entry.destroyed = OPEN);
                }
                Change::Connected(id) => self.forget_link(id),
                Change::Disconnected(id) => {
                    self.spans[id as usize].until = OPEN;
                    self.open.insert(self.spans[id as usize].edge, id);
                }
                Change::Grown(id, more) => {
                    self.bytes -= more;
                    self.nodes.entry(id).and_modify(|entry| entry.bytes -= more);
                }
                Change::Rewired(id, at) => {
                    self.nodes.entry(id).and_modify(|entry| entry.rewired = at);
                }
            }
        }
    }

    pub fn forget_node(&mut self, id: NodeId) {
        if let Some(entry) = self.nodes.remove(&id) {
            self.bytes -= entry.bytes;
            self.free_slots.push(entry.slot);
        }
    }

    pub fn forget_link(&mut self, id: ConnectionId) {
        let Span { edge, until, place, .. } = self.spans[id as usize];
        if until == OPEN {
            self.open.remove(&edge);
        }
        let sender = self.nodes.get_mut(&edge.from);
        if let Some(sender) = sender.filter(|sender| sender.outgoing.get(place) == Some(&id)) {
            sender.outgoing.swap_remove(place);
            if let Some(&moved) = sender.outgoing.get(place) {
                self.spans[moved as usize].place = place;
            }
        }
        self.free_links.push(id);
    }
}

pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

fn within(count: usize, most: usize, what: &str) -> Result<(), Error> {
    if count <= most {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Limit, format!("that makes {count} {what}; the limit is {most}")))
}

fn param(entry: &Entry, index: u8) -> Result<&'static ParamSpec, Error> {
    let spec = entry.params.get(usize::from(index));
    spec.ok_or_else(|| invalid(format!("it has no parameter {index}")))
}
