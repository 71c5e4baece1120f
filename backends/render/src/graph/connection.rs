//! A connection, as the audio thread holds it.

use super::index::{ConnectionId, NONE, Slot};
use upbeat_score::{BLOCK, instruction::Port};

/// It is in two lists: those into a port, and those out of a node.
#[derive(Clone, Copy)]
pub struct Connection {
    pub(super) from: Slot,
    pub(super) to: Slot,
    pub(super) port: Port,
    /// Which of the sender's rows it carries: a split's output, or all.
    pub(super) first_row: u8,
    pub(super) channels: u8,
    /// The frames of this block in which it is connected.
    pub(super) opens: u8,
    pub(super) closes: u8,
    pub(super) inward: Neighbours,
    pub(super) outward: Neighbours,
}

#[derive(Clone, Copy)]
pub struct Neighbours {
    pub previous: ConnectionId,
    pub next: ConnectionId,
}

/// Some of the connections into a port.
#[derive(Clone, Copy)]
pub enum Inputs {
    /// This one, and the rest of its list.
    From(ConnectionId),
    Only(ConnectionId),
}

impl Connection {
    pub const UNUSED: Self = Self::new(NONE, 0, 0, NONE, Port::Input(0));

    pub const fn new(from: Slot, output: u8, channels: u8, to: Slot, port: Port) -> Self {
        let alone = Neighbours { previous: NONE, next: NONE };
        Self {
            from,
            to,
            port,
            first_row: output,
            channels,
            opens: 0,
            closes: BLOCK as u8,
            inward: alone,
            outward: alone,
        }
    }

    /// Whether it is connected all through the block.
    #[cfg_attr(optimized, inline(always))]
    pub(super) fn is_whole(&self) -> bool {
        (self.opens, self.closes) == (0, BLOCK as u8)
    }

    /// Whether it is mono or stereo, and goes into this many channels with no mixing down.
    #[cfg_attr(optimized, inline(always))]
    pub(super) fn pairs_off(&self, channels: usize) -> bool {
        matches!((self.channels, channels), (1, 1 | 2) | (2, 2))
    }

    #[cfg_attr(optimized, inline(always))]
    pub(super) fn rows(&self) -> std::ops::Range<usize> {
        self.first_row.into()..usize::from(self.first_row) + usize::from(self.channels)
    }
}
