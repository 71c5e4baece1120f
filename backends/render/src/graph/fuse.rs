//! When a node can be fused into its consumer, and so need not be run on its own.
//!
//! A steady gain is not rendered at all: it scales whatever feeds it on the way into the next sum.

use super::connection::Connection;
use super::index::NONE;
use super::node::Node;
use super::state::Graph;
use crate::mix::Bus;

/// How deep a pull recurses. What lies further up is ordered by a loop, to spare the stack.
pub const MOST_DEPTH: usize = 20;

/// The far end of a run of steady gains.
#[derive(Clone, Copy)]
pub struct GainPath<'a> {
    pub connection: &'a Connection,
    /// All their gains together.
    pub gain: f32,
    pub depth: usize,
    /// See [`Graph::can_fuse`].
    pub fusable: bool,
}

impl Node {
    /// Whether it is a gain whose inputs can go straight into a sum. Mixing them to its channels
    /// and then to the sum's must equal mixing once.
    #[cfg_attr(optimized, inline(always))]
    pub(super) fn only_scales(&self, bus: &Bus) -> bool {
        self.is_gain && (self.unlike_inputs == 0 || bus.rows.len() == usize::from(self.channels))
    }
}

impl Graph {
    /// Follows a connection up through steady gains, for as long as each has one input.
    #[cfg_attr(optimized, inline(always))]
    pub fn follow<'a>(
        &'a self,
        connection: &'a Connection,
        gain: f32,
        bus: &Bus,
        depth: usize,
    ) -> GainPath<'a> {
        let mut path = GainPath { connection, gain, depth, fusable: false };
        loop {
            path.fusable = self.can_fuse(path.connection, path.depth);
            let node = &self.nodes[path.connection.from as usize];
            if !path.fusable || !node.only_scales(bus) {
                return path;
            }
            match self.connections.get(node.inputs as usize) {
                Some(only) if only.inward.next == NONE => path.connection = only,
                _ => return path,
            }
            path.gain *= node.values[0];
            path.depth += 1;
        }
    }

    /// Whether a connection is the only one from its node, and both are just as on the last block.
    #[cfg_attr(optimized, inline(always))]
    pub fn can_fuse(&self, connection: &Connection, depth: usize) -> bool {
        let node = &self.nodes[connection.from as usize];
        let private = node.consumers == 1 && node.cached != self.now && depth < MOST_DEPTH;
        private && !node.dirty && connection.is_whole()
    }
}
