//! The graph as the audio thread holds it. Nothing here allocates, frees, locks or blocks.
//!
//! Nodes and connections sit in two arrays, at indices that the controller gives out, and each
//! connection is on two linked lists: those into a port and those out of a node. There is no
//! compiled schedule, so adding a voice costs the same in a graph of any size.
//!
//! A block takes three steps. `edit` applies the events that are due, each noting its frame within
//! the block. `pull` then renders from the speaker upstream, and `run` runs each node on the way.
//! Last, `returns` sends what is spent back to the controller. The few nodes that cannot take the
//! block whole, because a setting changes or the flow reverses inside it, are rendered first by
//! `parts`.

mod cascade;
mod connection;
mod delays;
mod edit;
mod event;
mod fuse;
mod index;
mod inputs;
mod node;
mod order;
mod param;
mod parts;
mod pull;
mod returns;
mod run;
mod search;
mod segment;
mod state;
mod tracks;

pub use connection::Connection;
pub use event::{Action, Adjustment, Event};
pub use index::{ConnectionId, NONE, SPEAKER, Slot};
pub use node::Node;
pub use pull::SCRATCH_ROWS;
pub use returns::Returns;
pub use state::{Capacity, Graph, Storage};
