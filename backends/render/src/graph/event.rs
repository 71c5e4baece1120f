//! An instruction as the audio thread takes it: checked, with indices for ids and all that it
//! needs already built.

use super::connection::Connection;
use super::index::{ConnectionId, Slot};
use crate::kernel::DelayLine;
use upbeat_score::instruction::{Move, ParamId};
use upbeat_score::node::Loop;

pub struct Event {
    pub at: u64,
    /// Counts events in the order sent.
    pub serial: u64,
    pub action: Action,
}

pub enum Action {
    /// Begins the life of a node that came with an earlier batch, or with this one.
    Create(Slot),
    Destroy(Slot),
    Connect(ConnectionId, Connection),
    Disconnect(ConnectionId),
    Start(Slot, f64),
    Stop(Slot),
    Move(Slot, ParamId, Move),
    Adjust(Slot, Adjustment),
    /// Connects what is connected, or disconnects what is not.
    Nothing,
}

/// A new setting. It goes back to the controller afterwards, with whatever it replaced.
pub enum Adjustment {
    /// A delay's longest time, and a line of that length.
    Max(f32, Box<DelayLine>),
    Repeat(Loop),
}
