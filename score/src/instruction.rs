//! The timed instructions that scenes emit and back ends play.
//!
//! Instructions need not arrive in time order: a live note lands before sequenced notes that were
//! sent earlier. Those on one frame apply in the order sent. A node's `Create` is sent before any
//! other use of it and is timed no later; its `Destroy` is sent after every use and is timed no
//! earlier, cancelled moves aside. The connections and disconnections of one edge are sent in time
//! order.

use crate::Error;
use crate::node::{Kind, Loop, Node};
use std::sync::Arc;

/// Identifies a node. An id is never used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u64);

impl NodeId {
    /// The output, which always exists. Its parameters place the listener.
    pub const SPEAKER: Self = Self(0);
}

/// An index into [`Kind::params`](crate::node::Kind::params).
pub type ParamId = u8;

/// Where on a node a connection ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Port {
    /// An audio input. Only a merge has more than input 0.
    Input(u8),
    /// A parameter: the signal is mixed to mono and added to its value.
    Param(ParamId),
}

/// A connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    /// The node that sends.
    pub from: NodeId,
    /// Which of its outputs. Only a split has more than output 0.
    pub output: u8,
    /// The node that receives.
    pub to: NodeId,
    /// Where it receives.
    pub port: Port,
}

/// A change to a parameter. It starts from the value at its own time and ends the move under way.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Move {
    /// Steps to a value.
    Set(f32),
    /// Goes in a straight line.
    Linear {
        /// Where it ends.
        value: f32,
        /// How long it takes.
        frames: u64,
    },
    /// Goes by a constant ratio, or in a straight line if an end is zero or the signs differ.
    Exponential {
        /// Where it ends.
        value: f32,
        /// How long it takes.
        frames: u64,
    },
    /// Closes in on a value for ever.
    Approach {
        /// What it nears.
        value: f32,
        /// Seconds to cover 63% of the way, not rounded to frames. Zero steps.
        time_constant: f64,
    },
    /// Draws straight lines through evenly spaced values.
    Curve {
        /// At least two.
        values: Arc<[f32]>,
        /// How long it takes.
        frames: u64,
    },
    /// Drops moves sent earlier that are timed at or after this one, and holds the value.
    Cancel,
}

/// A setting that a living node can be given.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Setting {
    /// A delay's longest time, in seconds. The delay keeps its echoes.
    Max(f64),
    /// A player's loop. The player keeps its playhead: one past the new loop's end wraps into the
    /// loop, one before the loop plays into it, and one that leaves a loop plays on to the sound's
    /// end. A player that has ended stays ended.
    Repeat(Loop),
}

impl Setting {
    /// What `node` becomes with this setting, once that is checked.
    #[doc(hidden)]
    pub fn applied_to(self, node: &Node) -> Result<Node, Error> {
        let mut node = node.clone();
        match (self, &mut node.kind) {
            (Self::Max(new), Kind::Delay { max }) => *max = new,
            (Self::Repeat(new), Kind::Player { repeat, .. }) => *repeat = new,
            (Self::Max(_), _) => return Err(Error::invalid("only a delay has a `max`")),
            (Self::Repeat(_), _) => return Err(Error::invalid("only a player has a `loop`")),
        }
        node.check().map(|()| node)
    }
}

/// What an instruction does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Op {
    /// Makes a node.
    Create(NodeId, Box<Node>),
    /// Adds a connection.
    Connect(Edge),
    /// Cuts a connection.
    Disconnect(Edge),
    /// Cuts a node's connections and frees it.
    Destroy(NodeId),
    /// Begins a source afresh, whether it is running or not.
    Start {
        /// The source.
        node: NodeId,
        /// Seconds into a player's sound.
        offset: f64,
    },
    /// Silences a source.
    Stop(NodeId),
    /// Changes a parameter.
    Move(NodeId, ParamId, Move),
    /// Changes a setting, and keeps the node's state.
    Adjust(NodeId, Setting),
}

impl Op {
    /// The node that it acts on. For a connection, that is the one that receives.
    pub fn node(&self) -> NodeId {
        match *self {
            Self::Connect(edge) | Self::Disconnect(edge) => edge.to,
            Self::Create(node, _)
            | Self::Destroy(node)
            | Self::Start { node, .. }
            | Self::Stop(node)
            | Self::Move(node, ..)
            | Self::Adjust(node, _) => node,
        }
    }
}

/// One operation and the frame on which it lands.
#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    /// Frames since the scene began.
    pub at: u64,
    /// What happens then.
    pub op: Op,
}
