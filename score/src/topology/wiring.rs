//! Who feeds whom, and the search for cycles.

use crate::instruction::{Edge, NodeId, Port};
use petgraph::graph::{DiGraph, EdgeIndex, Edges, NodeIndex};
use petgraph::{Directed, Direction, visit::EdgeRef};
use rustc_hash::{FxHashMap, FxHashSet};

/// The listener stands apart from the speaker: it comes before spatial nodes, not after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Vertex {
    Node(NodeId),
    Listener,
}

impl Vertex {
    /// Where a connection ends.
    pub fn head(edge: &Edge) -> Self {
        match (edge.to, edge.port) {
            (NodeId::SPEAKER, Port::Param(_)) => Self::Listener,
            (node, _) => Self::Node(node),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Link {
    /// Its head needs this very block from its tail.
    Direct(Edge),
    /// It ends at a delay's input.
    Delayed(Edge),
    /// From the listener to a spatial node.
    Heard,
    Cut,
}

impl Link {
    fn edge(&self) -> Option<Edge> {
        match *self {
            Self::Direct(edge) | Self::Delayed(edge) => Some(edge),
            Self::Heard | Self::Cut => None,
        }
    }
}

/// petgraph removes an edge by walking its ends' lists, which is slow on a bus that thousands of
/// voices feed. So what is removed is only marked, and swept out once it is half of the graph.
#[derive(Clone, Debug)]
pub(super) struct Wiring {
    graph: DiGraph<Option<Vertex>, Link>,
    vertices: FxHashMap<Vertex, NodeIndex>,
    edges: FxHashMap<Edge, EdgeIndex>,
}

impl Wiring {
    pub fn new() -> Self {
        let mut graph = DiGraph::new();
        let fixed = [Vertex::Node(NodeId::SPEAKER), Vertex::Listener];
        let vertices = fixed.map(|vertex| (vertex, graph.add_node(Some(vertex))));
        Self { graph, vertices: vertices.into_iter().collect(), edges: FxHashMap::default() }
    }

    pub fn add(&mut self, id: NodeId, spatial: bool) {
        let index = self.graph.add_node(Some(Vertex::Node(id)));
        self.vertices.insert(Vertex::Node(id), index);
        if spatial {
            self.graph.add_edge(self.vertices[&Vertex::Listener], index, Link::Heard);
        }
    }

    pub fn remove(&mut self, id: NodeId) {
        let Some(index) = self.vertices.remove(&Vertex::Node(id)) else { return };
        self.graph[index] = None;
        for direction in [Direction::Outgoing, Direction::Incoming] {
            let mut links = self.graph.neighbors_directed(index, direction).detach();
            while let Some(link) = links.next_edge(&self.graph) {
                if let Some(edge) = std::mem::replace(&mut self.graph[link], Link::Cut).edge() {
                    self.edges.remove(&edge);
                }
            }
        }
        self.sweep();
    }

    pub fn connect(&mut self, edge: Edge, delayed: bool) {
        let [tail, head] =
            [Vertex::Node(edge.from), Vertex::head(&edge)].map(|v| self.vertices[&v]);
        let link = if delayed { Link::Delayed(edge) } else { Link::Direct(edge) };
        self.edges.insert(edge, self.graph.add_edge(tail, head, link));
    }

    /// Whether there was such a connection.
    pub fn disconnect(&mut self, edge: &Edge) -> bool {
        let Some(link) = self.edges.remove(edge) else { return false };
        self.graph[link] = Link::Cut;
        self.sweep();
        true
    }

    pub fn contains(&self, edge: &Edge) -> bool {
        self.edges.contains_key(edge)
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.graph.edge_weights().filter_map(Link::edge)
    }

    /// Whether a path with no delay in it leads from one vertex to the other.
    ///
    /// It searches from both ends in step and stops when either runs out, so that a new voice
    /// costs the same however much else is playing.
    pub fn leads(&self, from: Vertex, to: Vertex) -> bool {
        let (from, to) = (self.vertices[&from], self.vertices[&to]);
        let bare = |vertex, direction| self.graph.first_edge(vertex, direction).is_none();
        if from == to || bare(from, Direction::Outgoing) || bare(to, Direction::Incoming) {
            return from == to;
        }
        let mut forward = Search::new(&self.graph, from, Direction::Outgoing, to);
        let mut backward = Search::new(&self.graph, to, Direction::Incoming, from);
        loop {
            if let Some(found) = forward.step().or_else(|| backward.step()) {
                return found;
            }
        }
    }

    fn sweep(&mut self) {
        let held = self.graph.node_count() + self.graph.edge_count();
        if held < 1_024 + 2 * (self.vertices.len() + self.edges.len()) {
            return;
        }
        self.graph = self.graph.filter_map(
            |_, vertex| vertex.map(Some),
            |_, link| (!matches!(link, Link::Cut)).then_some(*link),
        );
        let graph = &self.graph;
        self.vertices.extend(graph.node_indices().filter_map(|at| Some((graph[at]?, at))));
        self.edges.extend(graph.edge_indices().filter_map(|at| Some((graph[at].edge()?, at))));
    }
}

/// A depth-first search that looks at one link in each step.
struct Search<'a> {
    graph: &'a DiGraph<Option<Vertex>, Link>,
    direction: Direction,
    goal: NodeIndex,
    open: Vec<Edges<'a, Link, Directed>>,
    seen: FxHashSet<NodeIndex>,
}

impl<'a> Search<'a> {
    fn new(
        graph: &'a DiGraph<Option<Vertex>, Link>,
        start: NodeIndex,
        direction: Direction,
        goal: NodeIndex,
    ) -> Self {
        let open = vec![graph.edges_directed(start, direction)];
        Self { graph, direction, goal, open, seen: FxHashSet::default() }
    }

    /// Whether the goal can be reached, once that is known.
    fn step(&mut self) -> Option<bool> {
        let Some(links) = self.open.last_mut() else { return Some(false) };
        match links.next() {
            None => drop(self.open.pop()),
            Some(link) if matches!(link.weight(), Link::Direct(_) | Link::Heard) => {
                let forward = self.direction == Direction::Outgoing;
                let next = if forward { link.target() } else { link.source() };
                if next == self.goal {
                    return Some(true);
                }
                if self.seen.insert(next) {
                    self.open.push(self.graph.edges_directed(next, self.direction));
                }
            }
            Some(_) => {}
        }
        None
    }
}
