//! A node and a connection, as the audio thread holds them.

use super::gate::Gate;
use super::param::{BUILT_IN, Param};
use crate::kernel::Kernel;
use crate::memory::Rows;
use crate::message::{Fault, LinkId, Slot};
use upbeat_score::instruction::{NodeId, ParamId, Port};
use upbeat_score::{BLOCK, Format, node, node::Kind};

/// The end of a list, or no place in one.
pub const NONE: u32 = u32::MAX;
/// A block that never comes.
pub const NEVER: u64 = u64::MAX;

/// The fields that every block reads come first, to share as few cache lines as they can.
#[repr(C, align(64))]
pub struct Node {
    /// The block whose output is in `rows`.
    pub(super) kept: u64,
    /// The first of the links into its audio inputs.
    pub(super) inputs: LinkId,
    /// How many links leave it.
    pub(super) consumers: u32,
    /// How many of its inputs have another channel count than its own.
    pub(super) unlike_inputs: u32,
    /// What its input is mixed to.
    pub(super) channels: u8,
    /// The rows that it works in: its output's channels, or those of all a split's outputs.
    pub(super) width: u8,
    /// Whether its parameters or gate need a look. Otherwise they are as on the last block.
    pub(super) restless: bool,
    /// Whether its gate is on.
    pub(super) running: bool,
    pub(super) is_gain: bool,
    /// Whether the output in `rows` is anything but silence.
    pub(super) sounding: bool,
    /// Whether it is being tried out, and so must keep its state; see `Graph::untangle`.
    pub(super) rehearsing: bool,
    pub(super) values: [f32; BUILT_IN],
    /// A bit for each parameter that needs a look.
    pub(super) unsettled: u64,
    pub(super) params: Box<[Param]>,
    pub(super) kernel: Kernel,
    /// `width` rows for its output, when that must be kept, then one for each parameter.
    pub(super) rows: Rows,
    pub(super) gate: Gate,
    /// The first of the links that leave it.
    pub(super) outputs: LinkId,
    /// Its place in `Graph::roots`.
    pub(super) root: u32,
    /// The search that last came by.
    pub(super) visited: u64,
    /// The serial number of its creation. Earlier events were meant for the slot's last tenant.
    pub(super) born: u64,
    pub(super) fault: Option<Fault>,
    /// No fault is reported before this frame.
    pub(super) quiet_until: u64,
    pub id: NodeId,
}

impl Node {
    pub fn new(id: NodeId, born: u64, plan: &node::Node, kernel: Kernel, format: Format) -> Self {
        let nyquist = format.sample_rate() as f32 / 2.0;
        let (least, most) = match plan.kind {
            Kind::Oscillator(_) | Kind::Filter(_) => (-nyquist, nyquist),
            Kind::Delay { max } => (0.0, max as f32),
            _ => (f32::MIN, f32::MAX),
        };
        let mut params: Box<[Param]> = (plan.kind.params().iter().zip(&plan.values))
            .map(|(&spec, &value)| Param::new(spec, value))
            .collect();
        if let Some(Param { spec, .. }) = params.first_mut() {
            *spec = spec.within(spec.min.max(least), spec.max.min(most));
        }
        let width = plan.channels.max(plan.output_channels());
        let rows = Rows::new(width + params.len());
        let (channels, width) = (plan.channels as u8, width as u8);
        let is_gain = matches!(kernel, Kernel::Gain);
        let unsettled = !u64::MAX.unbounded_shl(params.len() as u32);
        Self {
            id,
            born,
            is_gain,
            kernel,
            channels,
            width,
            unsettled,
            params,
            rows,
            ..Self::vacant()
        }
    }

    /// The filler of an empty slot. It owns no memory.
    pub fn vacant() -> Self {
        Self {
            kept: NEVER,
            inputs: NONE,
            consumers: 0,
            unlike_inputs: 0,
            channels: 0,
            width: 0,
            restless: true,
            running: false,
            is_gain: false,
            sounding: false,
            rehearsing: false,
            values: [0.0; BUILT_IN],
            kernel: Kernel::Through,
            unsettled: 0,
            params: Box::default(),
            rows: Rows::default(),
            gate: Gate::default(),
            outputs: NONE,
            root: NONE,
            visited: 0,
            born: NEVER,
            fault: None,
            quiet_until: 0,
            id: NodeId::SPEAKER,
        }
    }

    /// Has a parameter looked at on the next block.
    pub(super) fn unsettle(&mut self, index: ParamId) {
        self.restless = true;
        self.unsettled |= 1 << index;
    }

    /// The first of the links into a port.
    pub(super) fn head(&mut self, port: Port) -> &mut LinkId {
        match port {
            Port::Input(_) => &mut self.inputs,
            Port::Param(index) => &mut self.params[usize::from(index)].inputs,
        }
    }
}

/// A connection. It is in two lists: those into a port, and those out of a node.
#[derive(Clone, Copy)]
pub struct Link {
    pub(super) from: Slot,
    pub(super) to: Slot,
    pub(super) port: Port,
    /// Which of the sender's rows it carries: a split's output, or all.
    pub(super) first_row: u8,
    pub(super) channels: u8,
    /// The frames of this block in which it is connected.
    pub(super) opens: u8,
    pub(super) closes: u8,
    /// Whether it may be on a cycle of links that are never all connected at once.
    pub suspect: bool,
    pub(super) inward: Neighbours,
    pub(super) outward: Neighbours,
}

#[derive(Clone, Copy)]
pub struct Neighbours {
    pub previous: LinkId,
    pub next: LinkId,
}

impl Link {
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
            suspect: false,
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
