//! A node, as the audio thread holds it.

use super::index::{ConnectionId, NONE};
use super::param::Param;
use crate::fault::Fault;
use crate::kernel::{BUILT_IN, Kernel, OnOff};
use crate::memory::Rows;
use upbeat_score::instruction::{NodeId, ParamId, Port};
use upbeat_score::{Format, node, node::Kind};

/// A block that never comes.
pub const NEVER: u64 = u64::MAX;

/// The fields that every block reads come first, to share as few cache lines as they can.
#[repr(C, align(64))]
pub struct Node {
    /// The block whose output is in `rows`.
    pub(super) cached: u64,
    /// The first of the connections into its audio inputs.
    pub(super) inputs: ConnectionId,
    /// How many connections leave it.
    pub(super) consumers: u32,
    /// How many of its inputs have another channel count than its own.
    pub(super) unlike_inputs: u32,
    /// What its input is mixed to.
    pub(super) channels: u8,
    /// The rows that it works in: its output's channels, or those of all a split's outputs.
    pub(super) width: u8,
    /// Whether its parameters or switches need a look. Otherwise they are as on the last block.
    pub(super) dirty: bool,
    /// Whether it is switched on.
    pub(super) running: bool,
    pub(super) is_gain: bool,
    /// Whether the output in `rows` is anything but silence.
    pub(super) sounding: bool,
    pub(super) values: [f32; BUILT_IN],
    /// A bit for each parameter that needs a look.
    pub(super) dirty_params: u64,
    pub(super) params: Box<[Param]>,
    pub(super) kernel: Kernel,
    /// `width` rows for its output, when that is cached, then one for each parameter.
    pub(super) rows: Rows,
    pub(super) on_off: OnOff,
    /// The first of the connections that leave it.
    pub(super) outputs: ConnectionId,
    /// Its place in `Graph::roots`.
    pub(super) root: u32,
    /// What the last search for a delay's cycle left on it, and the last `Search`.
    pub(super) visited: u64,
    pub(super) mark: u64,
    /// The index of its last adjustment in this block.
    pub(super) adjustment: u32,
    /// The serial number of its creation. Earlier events were for the slot's last node.
    pub(super) serial: u64,
    pub(super) fault: Option<Fault>,
    /// No fault is reported before this frame.
    pub(super) quiet_until: u64,
    pub(super) id: NodeId,
}

impl Node {
    pub fn new(
        id: NodeId,
        serial: u64,
        definition: &node::Node,
        kernel: Kernel,
        format: Format,
    ) -> Self {
        let nyquist = format.sample_rate() as f32 / 2.0;
        let (least, most) = match definition.kind {
            Kind::Oscillator(_) | Kind::Filter(_) => (-nyquist, nyquist),
            Kind::Delay { max } => (0.0, max as f32),
            _ => (f32::MIN, f32::MAX),
        };
        let mut params: Box<[Param]> = (definition.kind.params().iter().zip(&definition.values))
            .map(|(&spec, &value)| Param::new(spec, value))
            .collect();
        if let Some(Param { spec, .. }) = params.first_mut() {
            *spec = spec.within(spec.min.max(least), spec.max.min(most));
        }
        let width = match kernel {
            // Its inputs have rows of their own.
            Kernel::Described(_) => definition.output_channels(),
            _ => definition.channels.max(definition.output_channels()),
        };
        let rows = Rows::new(width + params.len());
        let channels = definition.channels as u8;
        let width = width as u8;
        let is_gain = matches!(kernel, Kernel::Gain);
        let dirty_params = !u64::MAX.unbounded_shl(params.len() as u32);
        Self {
            id,
            serial,
            is_gain,
            kernel,
            channels,
            width,
            dirty_params,
            params,
            rows,
            ..Self::vacant()
        }
    }

    /// The filler of an empty slot. It owns no memory.
    pub fn vacant() -> Self {
        Self {
            cached: NEVER,
            inputs: NONE,
            consumers: 0,
            unlike_inputs: 0,
            channels: 0,
            width: 0,
            dirty: true,
            running: false,
            is_gain: false,
            sounding: false,
            values: [0.0; BUILT_IN],
            kernel: Kernel::Through,
            dirty_params: 0,
            params: Box::default(),
            rows: Rows::default(),
            on_off: OnOff::default(),
            outputs: NONE,
            root: NONE,
            visited: 0,
            mark: 0,
            adjustment: NONE,
            serial: NEVER,
            fault: None,
            quiet_until: 0,
            id: NodeId::SPEAKER,
        }
    }

    /// Has a parameter looked at on the next block.
    pub(super) fn mark_dirty(&mut self, index: ParamId) {
        self.dirty = true;
        self.dirty_params |= 1 << index;
    }

    /// Its parameters, and then its audio inputs, which share one list.
    pub(super) fn ports(&self) -> impl Iterator<Item = Port> + use<> {
        (0..self.params.len() as u8).map(Port::Param).chain([Port::Input(0)])
    }

    /// The first of the connections into a port.
    pub(super) fn head(&mut self, port: Port) -> &mut ConnectionId {
        match port {
            Port::Input(_) => &mut self.inputs,
            Port::Param(index) => &mut self.params[usize::from(index)].inputs,
        }
    }
}
