//! MIDI ports, through midir.

use super::stamps::Stamps;
use crate::quiet;
use midir::{Ignore, MidiInput, MidiInputConnection, MidiInputPort};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use upbeat_engine::Triggers;
use upbeat_engine::input::{Input, Midi, Outlet, PortState};
use upbeat_graph::{Error, ErrorKind};

/// What other programs see us as.
const CLIENT: &str = "Upbeat";
/// midir does not say when ports come and go, so they are listed this often.
const SCAN: Duration = Duration::from_millis(200);
/// While nothing is connected, the MIDI system is reached afresh after this many scans, in case its
/// server has been restarted.
const SCANS_PER_CLIENT: u32 = 10;

/// The names of the MIDI ports that can be listened to.
///
/// Fails with [`ErrorKind::Unsupported`] if the system's MIDI service cannot be reached.
pub fn midi_ports() -> Result<Vec<String>, Error> {
    quiet::run(|| {
        let client = client().ok_or_else(|| {
            let cause = match unreachable() {
                PortState::Denied => "permission to use /dev/snd/seq was denied",
                _ if cfg!(all(feature = "jack", unix)) => "no JACK server is running",
                _ => "the system's MIDI service cannot be reached",
            };
            Error::new(ErrorKind::Unsupported, format!("there is no MIDI: {cause}"))
        })?;
        Ok(ports(&client).into_iter().map(|(_, name)| name).collect())
    })
}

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
    port: (MidiInputPort, String),
    _open: MidiInputConnection<()>,
}

impl Follower {
    fn run(self, stopped: &Receiver<()>) {
        let (mut scanner, mut connections) = (None, Vec::new());
        for scan in (0..SCANS_PER_CLIENT).cycle() {
            if scan == 0 && connections.is_empty() {
                // JACK frees a dead server's clients when a new one is opened, so ours goes first.
                drop(scanner.take());
                scanner = client();
            }
            let mut present = scanner.as_ref().map(ports).unwrap_or_default();
            present.retain(|(_, name)| name.to_lowercase().contains(&self.wanted));
            self.follow(&mut connections, present);
            let state = match &connections[..] {
                [] if scanner.is_none() => unreachable(),
                [] => PortState::NoPorts,
                all => PortState::Connected(all.iter().map(|c| c.port.1.clone()).collect()),
            };
            *self.state.lock().unwrap_or_else(PoisonError::into_inner) = state;
            if stopped.recv_timeout(SCAN) != Err(RecvTimeoutError::Timeout)
                || self.outlet.is_closed()
            {
                break;
            }
        }
        self.follow(&mut connections, Vec::new());
    }

    fn follow(&self, connections: &mut Vec<Connection>, present: Vec<(MidiInputPort, String)>) {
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
    fn connect(&self, port: (MidiInputPort, String)) -> Option<Connection> {
        let (outlet, mut stamps) = (self.outlet.clone(), Stamps::default());
        let receive = move |micros, bytes: &[u8], (): &mut ()| {
            let stamp = stamps.stamp(micros, Instant::now());
            if let Some(message) = Midi::parse(bytes) {
                outlet.send(message.into(), stamp);
            }
        };
        let mut client = client()?;
        client.ignore(Ignore::SysexAndActiveSense);
        Some(Connection { _open: client.connect(&port.0, "in", receive, ()).ok()?, port })
    }
}

fn client() -> Option<MidiInput> {
    quiet::hush();
    #[cfg(all(feature = "jack", unix))]
    jack::set_logger(jack::LoggerType::None);
    MidiInput::new(CLIENT).ok()
}

fn ports(client: &MidiInput) -> Vec<(MidiInputPort, String)> {
    let named = |port| client.port_name(&port).ok().map(|name| (port, name));
    client.ports().into_iter().filter_map(named).collect()
}

/// Why there is no client. midir does not say.
fn unreachable() -> PortState {
    let denied = |error: std::io::Error| error.kind() == std::io::ErrorKind::PermissionDenied;
    let alsa = cfg!(all(target_os = "linux", not(feature = "jack")));
    if alsa && std::fs::File::open("/dev/snd/seq").is_err_and(denied) {
        PortState::Denied
    } else {
        PortState::Unsupported
    }
}
