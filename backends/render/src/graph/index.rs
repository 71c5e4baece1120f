//! How nodes and connections refer to each other.

/// A node's index in the graph. It is used again once the node has come back to the controller.
pub type Slot = u32;
/// A connection's index, likewise.
pub type ConnectionId = u32;

pub const SPEAKER: Slot = 0;
/// The end of a list, or no index.
pub const NONE: u32 = u32::MAX;
