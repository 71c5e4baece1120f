//! A connection that lands on its frame.
//!
//! Web Audio cannot schedule a connection, so each passes through a gate that steps open and shut.
//! The gate stays until the connection has ended: Chromium may render between a `connect` and a
//! `disconnect`, so trading a gate for a plain wire would now and then double or drop a block.

use super::instance::Instance;
use crate::js::Thrown;
use upbeat_score::instruction::{Edge, Port};
use web_sys::GainNode;

pub struct Connection {
    pub gate: GainNode,
    /// When it closes, unless it has been opened again since.
    pub closes: Option<u64>,
}

impl Connection {
    pub fn take_from(&self, edge: Edge, instance: &Instance) -> Thrown {
        let output = &instance.web.output;
        output.connect_with_audio_node_and_output(&self.gate, edge.output.into()).map(drop)
    }

    pub fn give_to(&self, edge: Edge, instance: &Instance) -> Thrown {
        match edge.port {
            Port::Input(_) if !instance.takes_input() => Ok(()),
            Port::Input(input) => {
                let to = &instance.web.input;
                self.gate
                    .connect_with_audio_node_and_output_and_input(to, 0, input.into())
                    .map(drop)
            }
            Port::Param(param) => {
                let param = instance.web.params.get(usize::from(param));
                self.gate
                    .connect_with_audio_param(param.ok_or("no signal can reach that parameter")?)
            }
        }
    }

    /// Lets go of an instance that has ended, so that the browser can free it.
    pub fn withdraw_from(&self, edge: Edge, instance: &Instance) {
        let _ = match edge.port {
            Port::Input(_) => self.gate.disconnect_with_audio_node(&instance.web.input),
            Port::Param(param) => (instance.web.params.get(usize::from(param)))
                .map_or(Ok(()), |param| self.gate.disconnect_with_audio_param(param)),
        };
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let _ = self.gate.disconnect();
    }
}
