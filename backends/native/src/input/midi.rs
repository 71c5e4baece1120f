//! Listening to MIDI ports as they come and go.

use super::ports::{Port, Scanner, client, why_unreachable};
use super::stamps::Stamps;
use crate::quiet;
use midir::{Ignore, MidiInputConnection};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use upbeat_engine::Triggers;
use upbeat_engine::input::{Input, Midi, Outlet, PortState};
use upbeat_graph::Error;

/// midir does not say when ports come and go, so they are listed this often.
const SCAN: Duration = Duration::from_millis(200);

/// Sends what is played on MIDI ports as triggers, until it is dropped.
///
/// Ports are followed: one that appears is connected, and one that goes sends
/// [`Input::Unplugged`].
///
/// ```no_run
/// # use upbeat_engine::{Triggers, input::Input};
/// # let triggers = &Triggers::<Input>::default();
/// let keyboard = upbeat_native::MidiIn::open("keystation", triggers)?;
/// # Ok::<(), upbeat_graph::Error>(())
/// ```
#[must_use = "it stops listening when dropped"]
pub struct MidiIn {
    state: Arc<Mutex<PortState>>,
    /// Dropping the sender ends the thread.
    running: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl MidiIn {
    /// Listens to every port whose name contains this, in any case; `""` matches all.
    ///
    /// It is no error if there is no such port yet, or no MIDI at all: see [`state`](Self::state).
    pub fn open<T: From<Input> + Send + 'static>(
        part_of_name: &str,
        triggers: &Triggers<T>,
    ) -> Result<Self, Error> {
        let state = Arc::new(Mutex::new(PortState::Pending));
        let (stop, stopped) = mpsc::channel();
        let follower = Follower {
            wanted: part_of_name.to_lowercase(),
            outlet: Arc::new(Outlet::new(triggers, Input::Unplugged)),
            state: state.clone(),
        };
        let thread = quiet::spawn("upbeat-midi", move || follower.run(&stopped))?;
        Ok(Self { state, running: Some((stop, thread)) })
    }

    /// How the input stands now.
    pub fn state(&self) -> PortState {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Drop for MidiIn {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

struct Follower {
    wanted: String,
    outlet: Arc<Outlet>,
    state: Arc<Mutex<PortState>>,
}

struct Connection {
    port: Port,
    _open: MidiInputConnection<()>,
}

impl Follower {
    fn run(self, stopped: &Receiver<()>) {
        let (mut scanner, mut connections) = (None, Vec::new());
        loop {
            scanner = scanner.or_else(Scanner::new);
            let listed = scanner.as_ref().and_then(Scanner::ports);
            let is_reachable = listed.is_some();
            self.follow(&mut connections, listed.unwrap_or_default());
            scanner = scanner.filter(|_| is_reachable);
            let state = match &connections[..] {
                _ if !is_reachable => why_unreachable(),
                [] => PortState::NoPorts,
                all => PortState::Connected(all.iter().map(|c| c.port.name.clone()).collect()),
            };
            *self.state.lock().unwrap_or_else(PoisonError::into_inner) = state;
            if stopped.recv_timeout(SCAN) != Err(RecvTimeoutError::Timeout)
                || self.outlet.is_closed()
            {
                return self.follow(&mut connections, Vec::new());
            }
        }
    }

    fn follow(&self, connections: &mut Vec<Connection>, mut present: Vec<Port>) {
        present.retain(|port| port.name.to_lowercase().contains(&self.wanted));
        let before = connections.len();
        connections.retain(|connection| present.contains(&connection.port));
        if connections.len() < before {
            self.outlet.send(Input::Unplugged, Instant::now());
        }
        self.outlet.settle(Instant::now());
        for port in present {
            if connections.iter().all(|connection| connection.port != port) {
                connections.extend(self.connect(port));
            }
        }
    }

    /// A port that is busy, or has just gone, is tried again at the next scan.
    fn connect(&self, port: Port) -> Option<Connection> {
        let (outlet, mut stamps) = (self.outlet.clone(), Stamps::default());
        let receive = move |micros, bytes: &[u8], (): &mut ()| {
            let stamp = stamps.stamp(micros, Instant::now());
            if let Some(message) = Midi::parse(bytes) {
                outlet.send(message.into(), stamp);
            }
        };
        let mut client = client()?;
        client.ignore(Ignore::SysexAndActiveSense);
        Some(Connection { _open: client.connect(&port.address, "in", receive, ()).ok()?, port })
    }
}
