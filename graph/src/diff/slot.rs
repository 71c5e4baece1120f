//! A retained node, and its place in the tables that hold the rest of what is known about it.

use std::ops::{Index, IndexMut};
use upbeat_score::instruction::{NodeId, Port};
use upbeat_score::node::{Kind, Node};

/// A 64-bit digest of where something stands in a graph.
pub(crate) type Key = u64;

/// A retained node's place. It is used again once the node has been destroyed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SlotId(u32);

impl SlotId {
    pub(crate) const SPEAKER: Self = Self(0);

    #[inline]
    pub(crate) fn input(self) -> Target {
        self.port(Port::Input(0))
    }

    #[inline]
    pub(crate) fn port(self, port: Port) -> Target {
        Target { slot: self, port, fade: None, tail: 0.0, name: None }
    }
}

/// Where a signal is to connect itself, and how.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub(crate) slot: SlotId,
    pub(crate) port: Port,
    /// Seconds to come and go.
    pub(crate) fade: Option<f32>,
    /// Seconds to ring on after removal.
    pub(crate) tail: f32,
    /// The name of the node that connects here.
    pub(crate) name: Option<&'static str>,
}

impl Target {
    /// For a mix, which has no one node to bear a name.
    #[inline]
    pub(crate) fn unnamed(self) -> Self {
        Self { name: None, ..self }
    }
}

/// When a node comes to be.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Birth {
    /// The frame from which it is heard.
    pub at: u64,
    /// The frame from which it counts as having run. That is sooner if it joins late.
    pub origin: u64,
    /// Frames by which it runs ahead, with a delay after it to make up for that.
    pub lead: u64,
}

pub(crate) struct Slot {
    pub id: NodeId,
    pub key: Key,
    pub node: Node,
    pub birth: Birth,
    /// The stamp of the last walk to claim it, and of the one that made it.
    pub(super) seen: u64,
    pub(super) made: u64,
    /// The index of its `Create` among that walk's instructions.
    pub(super) create: usize,
    /// How many of its parameters have never had a number. While any has not, it is not connected.
    pub(super) unset_params: u8,
    /// The latest frame on which a setting of it changes.
    pub(super) adjusted: u64,
    /// Whether a miss has left it behind where it should be.
    pub(super) is_behind: bool,
    /// Whether it goes on with the plans of a node that it replaced.
    pub(super) takes_over: bool,
    pub(super) has_warned: bool,
    /// When a fade of its own ends, so that removing it needs no other.
    pub(super) silent_from: Option<u64>,
    /// When it can be destroyed, once it has left the graph.
    pub(super) dies: Option<u64>,
}

impl Slot {
    pub(super) fn new(id: NodeId, key: Key, node: Node, birth: Birth) -> Self {
        Self {
            id,
            key,
            node,
            birth,
            seen: 0,
            made: 0,
            create: 0,
            unset_params: 0,
            adjusted: 0,
            is_behind: false,
            takes_over: false,
            has_warned: false,
            silent_from: None,
            dies: None,
        }
    }

    /// Whether it is an analyser or a recorder, which listens beside the signal's path.
    pub(super) fn is_monitor(&self) -> bool {
        matches!(self.node.kind, Kind::Analyser(_) | Kind::Recorder(_))
    }

    /// The node as messages name it.
    pub fn describe(&self) -> String {
        let kind = match &self.node.kind {
            Kind::Speaker => return "the listener".into(),
            Kind::Custom(custom) => custom.name,
            kind => kind.name(),
        };
        match &self.node.label {
            Some(label) => format!("{kind} `{label}`"),
            None => format!("{kind} {}", self.id.0),
        }
    }
}

/// A value for each slot that is in use.
pub(super) struct BySlot<T>(Vec<Option<T>>);

impl<T> BySlot<T> {
    /// With a value for the speaker.
    pub fn new(speaker: T) -> Self {
        Self(vec![Some(speaker)])
    }

    /// A place that has never been used.
    pub fn next_id(&self) -> SlotId {
        SlotId(self.0.len() as u32)
    }

    pub fn insert(&mut self, id: SlotId, value: T) {
        if id == self.next_id() {
            self.0.push(None);
        }
        self.0[id.0 as usize] = Some(value);
    }

    pub fn remove(&mut self, id: SlotId) {
        self.0[id.0 as usize] = None;
    }

    #[inline]
    pub fn get_mut(&mut self, id: SlotId) -> Option<&mut T> {
        self.0.get_mut(id.0 as usize)?.as_mut()
    }

    pub fn iter(&self) -> impl Iterator<Item = (SlotId, &T)> {
        (0..).zip(&self.0).filter_map(|(index, value)| Some((SlotId(index), value.as_ref()?)))
    }
}

impl<T> Index<SlotId> for BySlot<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: SlotId) -> &T {
        self.0[id.0 as usize].as_ref().expect("links to a slot go before it does")
    }
}

impl<T> IndexMut<SlotId> for BySlot<T> {
    #[inline]
    fn index_mut(&mut self, id: SlotId) -> &mut T {
        self.0[id.0 as usize].as_mut().expect("links to a slot go before it does")
    }
}
