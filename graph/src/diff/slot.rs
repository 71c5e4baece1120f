//! What is retained about each node and link between frames.

use super::Key;
use std::ops::{Index, IndexMut};
use upbeat_score::instruction::{Edge, NodeId, ParamId, Port};
use upbeat_score::node::Node;

/// A retained node's place.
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

/// The frames on which a gate last opened and closed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub open: Option<u64>,
    pub close: Option<u64>,
}

/// What a parameter's envelope has been told to do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sent {
    pub span: Span,
    /// A digest of its moves.
    pub program: u64,
    /// When they are over.
    pub ends: u64,
}

pub(super) struct ParamState {
    /// Where the moves sent so far leave it.
    pub value: f32,
    /// The time of the latest of them.
    pub last_move: u64,
    pub sent: Sent,
    /// Whether a warning has been given since the last good value.
    pub refused: bool,
}

pub(super) struct Slot {
    pub id: NodeId,
    pub key: Key,
    pub node: Node,
    pub born: u64,
    pub seen: u64,
    /// The stamp of the walk that made it, and the index of its `Create` among the instructions.
    pub created: (u64, usize),
    pub params: Vec<ParamState>,
    pub links: Vec<Link>,
    /// When a voice's own fade ends, so that removing it needs no other.
    pub silent_from: Option<u64>,
    /// When it can be destroyed, once it has left the graph.
    pub dies: Option<u64>,
}

impl Slot {
    pub fn new(id: NodeId, key: Key, node: Node, born: u64) -> Self {
        let state = |&value: &f32| ParamState {
            value,
            last_move: 0,
            sent: Sent::default(),
            refused: false,
        };
        let params = node.values.iter().map(state).collect();
        Self {
            id,
            key,
            node,
            born,
            seen: 0,
            created: (0, 0),
            params,
            links: Vec::new(),
            silent_from: None,
            dies: None,
        }
    }

    #[inline]
    pub fn param(&mut self, param: ParamId) -> &mut ParamState {
        &mut self.params[usize::from(param)]
    }
}

/// A connection out of a slot.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub edge: Edge,
    pub to: SlotId,
    pub seen: u64,
    /// The time of the latest instruction about it.
    pub since: u64,
    pub fade: Option<f32>,
    pub tail: u64,
    pub fader: Option<Fader>,
}

impl Link {
    #[inline]
    pub fn joins(&self, output: u8, to: Target) -> bool {
        self.to == to.slot && self.edge.port == to.port && self.edge.output == output
    }
}

/// A gain that stands in a link while the link fades.
#[derive(Clone, Copy)]
pub(super) struct Fader {
    pub id: NodeId,
    pub opening: bool,
    pub starts: u64,
    pub ends: u64,
}

/// Slots with stable places, which are used again once freed.
#[derive(Default)]
pub(super) struct Slots {
    slots: Vec<Option<Slot>>,
    free: Vec<SlotId>,
}

impl Slots {
    pub fn insert(&mut self, slot: Slot) -> SlotId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            SlotId(self.slots.len() as u32 - 1)
        });
        self.slots[id.0 as usize] = Some(slot);
        id
    }

    #[inline]
    pub fn get_mut(&mut self, id: SlotId) -> Option<&mut Slot> {
        self.slots.get_mut(id.0 as usize)?.as_mut()
    }

    pub fn remove(&mut self, id: SlotId) {
        self.slots[id.0 as usize] = None;
        self.free.push(id);
    }

    pub fn iter(&self) -> impl Iterator<Item = (SlotId, &Slot)> {
        (0..).zip(&self.slots).filter_map(|(index, slot)| Some((SlotId(index), slot.as_ref()?)))
    }

    /// The links that pass `test`, each as its slot and its index there.
    pub fn links_where(&self, test: impl Fn(&Slot, &Link) -> bool) -> Vec<(SlotId, usize)> {
        let mut found = Vec::new();
        for (id, slot) in self.iter() {
            let passing = slot.links.iter().enumerate().filter(|(_, link)| test(slot, link));
            found.extend(passing.map(|(index, _)| (id, index)));
        }
        found
    }
}

impl Index<SlotId> for Slots {
    type Output = Slot;

    #[inline]
    fn index(&self, id: SlotId) -> &Slot {
        self.slots[id.0 as usize].as_ref().expect("links to a slot go before it does")
    }
}

impl IndexMut<SlotId> for Slots {
    #[inline]
    fn index_mut(&mut self, id: SlotId) -> &mut Slot {
        self.slots[id.0 as usize].as_mut().expect("links to a slot go before it does")
    }
}
