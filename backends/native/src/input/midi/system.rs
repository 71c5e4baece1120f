//! The system's MIDI service, through midir: ALSA's sequencer, CoreMIDI or WinMM.

use super::service::{CLIENT, MidiPort, Service};
use super::stamps::Stamps;
use crate::quiet;
use midir::{Ignore, MidiInput, MidiInputConnection, MidiInputPort};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;
use upbeat_engine::input::{Midi, Outlet, PortState};

struct System {
    scanner: MidiInput,
    listed: Vec<(MidiPort, MidiInputPort)>,
    connections: Vec<(MidiPort, MidiInputConnection<()>)>,
    /// Ports that midir has panicked over, as it does once ALSA's 32 queues are all taken. They are
    /// left alone for as long as they are listed.
    shunned: Vec<MidiPort>,
}

pub fn open() -> Option<Box<dyn Service>> {
    #[cfg(target_os = "macos")]
    keep_run_loop();
    Some(Box::new(System {
        scanner: client()?,
        listed: Vec::new(),
        connections: Vec::new(),
        shunned: Vec::new(),
    }))
}

/// CoreMIDI updates its list of ports only while the thread that made the process's first client
/// runs a run loop, and midir runs none.
#[cfg(target_os = "macos")]
fn keep_run_loop() {
    static FIRST: std::sync::Once = std::sync::Once::new();
    let client =
        || coremidi::Client::new_with_notifications(CLIENT, |_: &coremidi::Notification| {});
    let run = || {
        core_foundation::runloop::CFRunLoop::run_current();
        // It returns at once if another thread made a client first.
        std::thread::sleep(std::time::Duration::from_secs(1));
    };
    FIRST.call_once(|| quiet::reside("upbeat-coremidi", client, run));
}

impl Service for System {
    fn ports(&mut self) -> Option<Vec<MidiPort>> {
        let named = |address: MidiInputPort| {
            let name = self.scanner.port_name(&address).ok()?;
            Some((MidiPort { id: address.id(), name }, address))
        };
        self.listed = self.scanner.ports().into_iter().filter_map(named).collect();
        let ports: Vec<MidiPort> = self.listed.iter().map(|(port, _)| port.clone()).collect();
        self.shunned.retain(|port| ports.contains(port));
        Some(ports)
    }

    fn connect(&mut self, port: &MidiPort, outlet: &Arc<Outlet>) -> bool {
        let listed = self.listed.iter().find(|(listed, _)| listed == port);
        let Some((_, address)) = listed.filter(|_| !self.shunned.contains(port)) else {
            return false;
        };
        match catch_unwind(AssertUnwindSafe(|| listen(address, outlet.clone()))) {
            Ok(opened) => opened.map(|open| self.connections.push((port.clone(), open))).is_some(),
            Err(_) => {
                self.shunned.push(port.clone());
                false
            }
        }
    }

    fn forget(&mut self, port: &MidiPort) {
        self.connections.retain(|(connected, _)| connected != port);
    }
}

fn listen(address: &MidiInputPort, outlet: Arc<Outlet>) -> Option<MidiInputConnection<()>> {
    let mut stamps = Stamps::default();
    let receive = move |micros, bytes: &[u8], (): &mut ()| {
        let stamp = stamps.stamp(micros, Instant::now());
        if let Some(message) = Midi::parse(bytes) {
            outlet.send(message.into(), stamp);
        }
    };
    let mut client = client()?;
    client.ignore(Ignore::SysexAndActiveSense);
    client.connect(address, "in", receive, ()).ok()
}

fn client() -> Option<MidiInput> {
    quiet::hush();
    MidiInput::new(CLIENT).ok()
}

/// Why there is no client. midir does not say.
pub fn why_unreachable() -> PortState {
    let denied = |error: std::io::Error| error.kind() == std::io::ErrorKind::PermissionDenied;
    if cfg!(target_os = "linux") && std::fs::File::open("/dev/snd/seq").is_err_and(denied) {
        PortState::Denied
    } else {
        PortState::Unsupported
    }
}
