//! JACK's MIDI ports.
//!
//! The whole process is one JACK `client`. Each user of it has an `inlet`, a port of ours to which
//! it connects the ports that it wants to hear.
//!
//! midir makes a client for each connection, and frees the data of a running callback when a
//! connection is refused, so it is not used here.

mod client;
mod inlet;

use super::service::{MidiPort, Service};
use client::Lease;
use inlet::Messages;
use jack::{Client, PortFlags, PortSpec};
use std::sync::Arc;
use upbeat_engine::input::Outlet;

struct JackService {
    lease: Lease,
    messages: Messages,
}

pub fn open() -> Option<Box<dyn Service>> {
    let (lease, messages) = Lease::new()?;
    Some(Box::new(JackService { lease, messages }))
}

impl Service for JackService {
    fn ports(&mut self) -> Option<Vec<MidiPort>> {
        let names = self.lease.ask(|client| {
            // The server may be slow to answer, so it is asked only once the cycles have stopped.
            let lives = self.messages.has_run() || client::is_served(client);
            let midi = jack::MidiOut::default();
            lives.then(|| client.ports(None, Some(midi.jack_port_type()), PortFlags::IS_OUTPUT))
        })?;
        Some(names.into_iter().map(|name| MidiPort { id: name.clone(), name }).collect())
    }

    fn connect(&mut self, port: &MidiPort, _: &Arc<Outlet>) -> bool {
        let ours = &self.lease.port_name;
        // This fails too if a patchbay has made the connection first.
        self.lease.ask(|client| client.connect_ports_by_name(&port.id, ours).ok()).is_some()
            || self.is_connected(port)
    }

    fn is_connected(&self, port: &MidiPort) -> bool {
        let ours = |client: &Client| client.port_by_name(&self.lease.port_name);
        self.lease.ask(|client| ours(client)?.is_connected_to(&port.id).ok()) == Some(true)
    }

    fn deliver(&mut self, outlet: &Outlet) {
        self.messages.deliver(outlet);
    }
}
