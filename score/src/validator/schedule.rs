//! Which nodes and connections exist on which frames.

use crate::instruction::{Edge, NodeId};
use crate::node::Node;
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap};

/// The end of what has no end yet.
pub const NEVER: u64 = u64::MAX;

/// A place among the spans.
pub type SpanId = u32;

/// One of the two lists of spans that a node has.
#[derive(Clone, Copy, Debug)]
pub enum Way {
    Out,
    In,
}

/// A node, and the frames for which it exists.
#[derive(Clone, Debug)]
pub struct Life {
    pub node: Node,
    pub created: u64,
    pub destroyed: u64,
    /// The latest frame on which one of its connections is made or cut.
    pub rewired: u64,
    /// What it counts for against the limit on memory.
    pub samples: u64,
    /// Its newest span each [`Way`].
    first: [Option<SpanId>; 2],
}

impl Life {
    pub fn new(node: Node, created: u64, samples: u64) -> Self {
        Self { node, created, destroyed: NEVER, rewired: created, samples, first: [None; 2] }
    }
}

/// One stretch of frames for which an edge is connected.
///
/// Spans are chained both ways, so that one leaves a bus of thousands of voices in constant time.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub edge: Edge,
    pub from: u64,
    pub until: u64,
    /// Whether the receiver needs this very frame from the sender, as a delay does not.
    pub is_instant: bool,
    pub serial: u64,
    previous: [Option<SpanId>; 2],
    next: [Option<SpanId>; 2],
}

/// What can be freed once a frame is past.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    Span(SpanId),
    Node(NodeId),
    /// A delay's line, which a longer or shorter one has replaced.
    Samples(u64),
}

#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pub nodes: FxHashMap<NodeId, Life>,
    /// The spans whose end has not been sent.
    pub uncut: FxHashMap<Edge, SpanId>,
    /// Nodes, other than the speaker, whose end has not been sent.
    pub alive: usize,
    pub samples: u64,
    spans: Vec<Span>,
    free: Vec<SpanId>,
    serial: u64,
    endings: BinaryHeap<Reverse<(u64, Ending)>>,
}

impl Schedule {
    pub fn span(&self, id: SpanId) -> &Span {
        &self.spans[id as usize]
    }

    pub fn span_mut(&mut self, id: SpanId) -> &mut Span {
        &mut self.spans[id as usize]
    }

    /// Connections that have not been forgotten.
    pub fn span_count(&self) -> usize {
        self.spans.len() - self.free.len()
    }

    pub fn first(&self, node: NodeId, way: Way) -> Option<SpanId> {
        self.nodes.get(&node)?.first[way as usize]
    }

    pub fn next(&self, id: SpanId, way: Way) -> Option<SpanId> {
        self.span(id).next[way as usize]
    }

    /// Adds a span with no end, between two nodes that exist.
    pub fn add_span(&mut self, edge: Edge, from: u64, is_instant: bool) -> SpanId {
        let id = self.free.pop().unwrap_or(self.spans.len() as SpanId);
        let mut next = [None; 2];
        for (way, node) in [edge.from, edge.to].into_iter().enumerate() {
            next[way] = self.nodes.get_mut(&node).and_then(|life| life.first[way].replace(id));
            if let Some(older) = next[way] {
                self.span_mut(older).previous[way] = Some(id);
            }
        }
        self.serial += 1;
        let serial = self.serial;
        let span = Span { edge, from, until: NEVER, is_instant, serial, previous: [None; 2], next };
        match self.spans.get_mut(id as usize) {
            Some(place) => *place = span,
            None => self.spans.push(span),
        }
        id
    }

    pub fn remove_span(&mut self, id: SpanId) {
        let Span { edge, until, previous, next, .. } = *self.span(id);
        for (way, node) in [edge.from, edge.to].into_iter().enumerate() {
            if let Some(newer) = previous[way] {
                self.span_mut(newer).next[way] = next[way];
            } else if let Some(life) = self.nodes.get_mut(&node) {
                life.first[way] = next[way];
            }
            if let Some(older) = next[way] {
                self.span_mut(older).previous[way] = previous[way];
            }
        }
        if until == NEVER {
            self.uncut.remove(&edge);
        }
        self.free.push(id);
    }

    pub fn remove_node(&mut self, id: NodeId) {
        for way in [Way::Out, Way::In] {
            while let Some(span) = self.first(id, way) {
                self.remove_span(span);
            }
        }
        self.samples -= self.nodes.remove(&id).map_or(0, |life| life.samples);
    }

    pub fn end_at(&mut self, frame: u64, ending: Ending) {
        self.endings.push(Reverse((frame, ending)));
    }

    /// A node is not destroyed before its connections are cut, so spans go before their nodes do.
    #[inline]
    pub fn forget(&mut self, horizon: u64) {
        while self.endings.peek().is_some_and(|Reverse((frame, _))| *frame <= horizon) {
            match self.endings.pop().map(|Reverse((_, ending))| ending) {
                Some(Ending::Span(id)) => self.remove_span(id),
                Some(Ending::Node(id)) => self.remove_node(id),
                Some(Ending::Samples(samples)) => self.samples -= samples,
                None => {}
            }
        }
    }
}
