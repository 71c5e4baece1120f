//! A wiring's nodes and edges as a constant, so that the compiler can check them.

/// One bit for each node. The top bit is the output.
pub type Set = u64;

pub const OUTPUT: usize = Set::BITS as usize - 1;

/// What the steps so far have built.
#[derive(Clone, Copy)]
pub struct Shape {
    pub(super) alive: Set,
    sources: Set,
    delays: Set,
    /// For each node, those that it feeds.
    pub(super) feeds: [Set; OUTPUT + 1],
}

const fn has(set: Set, node: usize) -> bool {
    set >> node & 1 == 1
}

/// Runs the body for each member of a set, as `for` is not allowed in a constant.
macro_rules! each {
    ($node:ident in $set:expr => $body:expr) => {
        let mut rest: Set = $set;
        while rest != 0 {
            let $node = rest.trailing_zeros() as usize;
            rest &= rest - 1;
            $body;
        }
    };
}

impl Shape {
    pub(super) const EMPTY: Self =
        Self { alive: 1 << OUTPUT, sources: 0, delays: 0, feeds: [0; OUTPUT + 1] };

    pub(super) const fn create(mut self, node: usize, is_source: bool, is_delay: bool) -> Self {
        assert!(node < OUTPUT, "a wiring holds at most 63 nodes; nest one in another");
        self.alive |= 1 << node;
        self.sources |= (is_source as Set) << node;
        self.delays |= (is_delay as Set) << node;
        self
    }

    pub(super) const fn connect(mut self, from: Set, to: Set) -> Self {
        self.assert_alive(from | to);
        assert!(to & self.sources == 0, "a source takes no input");
        each!(node in from => {
            assert!(self.feeds[node] & to == 0, "two nodes of a wiring are connected twice");
            self.feeds[node] |= to;
        });
        self
    }

    pub(super) const fn disconnect(mut self, from: Set, to: Set) -> Self {
        self.assert_alive(from | to);
        each!(node in from => {
            assert!(self.feeds[node] & to == to, "a wiring disconnects two nodes that are not connected");
            self.feeds[node] &= !to;
        });
        self
    }

    pub(super) const fn destroy(mut self, nodes: Set) -> Self {
        self.assert_alive(nodes);
        each!(node in self.alive => self.feeds[node] &= if has(nodes, node) { 0 } else { !nodes });
        self.alive &= !nodes;
        self
    }

    /// Refuses a wiring that could not play.
    pub(super) const fn finish(self) -> Self {
        let mut fed = self.sources;
        each!(node in self.alive => fed |= self.feeds[node]);
        assert!(has(fed, OUTPUT), "nothing in a wiring is connected to its output");
        assert!(self.alive & !fed == 0, "an effect or delay in a wiring has no input");
        each!(node in self.alive & !(1 << OUTPUT) => {
            assert!(has(self.reach(node, 0), OUTPUT), "a node in a wiring does not reach the output");
            assert!(!has(self.reach(node, self.delays), node), "a cycle in a wiring has no delay");
        });
        self
    }

    /// The nodes downstream of `node`, by paths that enter none of `barred`.
    const fn reach(&self, node: usize, barred: Set) -> Set {
        let mut reached = 0;
        let mut frontier = self.feeds[node] & !barred;
        while frontier != 0 {
            reached |= frontier;
            each!(next in frontier => frontier |= self.feeds[next]);
            frontier &= !(reached | barred);
        }
        reached
    }

    const fn assert_alive(&self, nodes: Set) {
        assert!(
            nodes & !self.alive == 0,
            "a wiring uses a node that was destroyed, or is another wiring's"
        );
    }
}

/// The union of two sets that a tuple of handles names.
pub(super) const fn union(a: Set, b: Set) -> Set {
    assert!(a & b == 0, "two nodes of a wiring are connected twice");
    a | b
}
