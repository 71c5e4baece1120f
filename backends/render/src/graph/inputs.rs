//! Nodes with several inputs: a merge, and any node that brings its own code.

use super::connection::{Connection, Inputs};
use super::index::{ConnectionId, Slot};
use super::state::Graph;
use crate::kernel::Kernel;
use crate::mix::{Bus, silence};
use crate::vector::Row;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::{BLOCK, instruction::Port};

impl Graph {
    /// Sums a list of connections, each into the `channels` rows of its own input. Says whether any
    /// is sounding. If none is, the rows hold nothing.
    #[inline(never)]
    pub(super) fn gather_each<S: Simd>(
        &mut self,
        simd: S,
        mut id: ConnectionId,
        channels: usize,
        rows: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        if rows.len() == channels {
            let mut bus = Bus::new(rows);
            self.gather(simd, Inputs::From(id), 1.0, &mut bus, scratch, depth);
            return bus.sounding;
        }
        let mut sounding = 0u64;
        while let Some(&connection @ Connection { port: Port::Input(input), .. }) =
            self.connections.get(id as usize)
        {
            let rows = &mut rows[usize::from(input) * channels..][..channels];
            let mut bus = Bus { rows, sounding: sounding >> input & 1 == 1 };
            self.gather(simd, Inputs::Only(id), 1.0, &mut bus, scratch, depth);
            sounding |= u64::from(bus.sounding) << input;
            id = connection.inward.next;
        }
        if sounding == 0 {
            return false;
        }
        for (input, rows) in rows.chunks_mut(channels).enumerate() {
            if sounding >> input & 1 == 0 {
                silence(rows);
            }
        }
        true
    }

    /// Gathers a described node's inputs, and gives a row to each parameter that is not `moving`.
    /// Returns false, with neither done, if the node is asleep and nothing wakes it.
    #[simd]
    #[inline(never)]
    pub(super) fn prepare_described<S: Simd>(
        &mut self,
        simd: S,
        slot: Slot,
        moving: u64,
        params: &mut [Row],
        scratch: &mut [Row],
        depth: usize,
    ) -> bool {
        let node = &mut self.nodes[slot as usize];
        let Kernel::Described(kernel) = &mut node.kernel else { return false };
        if node.channels > 0 {
            let first = node.inputs;
            let channels = node.channels.into();
            let mut inputs = std::mem::take(&mut kernel.inputs);
            let sounding = self.gather_each(simd, first, channels, &mut inputs, scratch, depth);
            let Kernel::Described(kernel) = &mut self.nodes[slot as usize].kernel else {
                unreachable!("a node keeps its kernel")
            };
            kernel.inputs = inputs;
            if !sounding {
                match kernel.is_asleep(self.now + self.frames.start as u64) {
                    Ok(false) => silence(&mut kernel.inputs),
                    Ok(true) => return false,
                    Err(fault) => {
                        self.report(slot, fault);
                        return false;
                    }
                }
            }
        } else if node.on_off.frames(self.now).is_idle() {
            return false;
        }
        let rows = self.nodes[slot as usize].params.iter().zip(params);
        for (index, (param, row)) in rows.enumerate() {
            if moving >> index & 1 == 0 {
                *row = [param.value; BLOCK];
            }
        }
        true
    }
}
