//! JACK's MIDI ports, all heard through one client that lasts.
//!
//! midir makes a client for each connection. JACK tells the others of a new client without waiting,
//! so one that is connected at once can miss its first wake-up, which leaves it deaf and stalls the
//! server. midir also frees the data of a running callback when a connection is refused.

use super::service::{Port, Service};
use super::system::CLIENT;
use jack::{AsyncClient, Client, ClientOptions, Control, PortFlags, PortSpec, ProcessScope};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::Thread;
use std::time::{Duration, Instant};
use upbeat_engine::input::{Input, Midi, Outlet};

/// Messages that can wait between JACK's thread and ours.
const ROOM: usize = 4_096;

/// Opening a client makes libjack free any whose server has died, behind their owners' backs. So
/// all of ours are kept here, and none is opened until the dead have been dropped.
static CLIENTS: Mutex<Vec<AsyncClient<(), Listener>>> = Mutex::new(Vec::new());

fn clients() -> MutexGuard<'static, Vec<AsyncClient<(), Listener>>> {
    CLIENTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A dead server's ports stay listed, so this asks it something.
fn is_served(client: &Client) -> bool {
    client.uuid_of_client_by_name(client.name()).is_some()
}

#[derive(Default)]
struct Flags {
    has_run: AtomicBool,
    overflowed: AtomicBool,
}

struct Jack {
    client_name: String,
    port_name: String,
    messages: Consumer<(Midi, Instant)>,
    flags: Arc<Flags>,
}

pub fn open() -> Option<Box<dyn Service>> {
    let mut clients = clients();
    if !clients.iter().all(|client| is_served(client.as_client())) {
        return None;
    }
    jack::set_logger(jack::LoggerType::None);
    let (client, _) = Client::new(CLIENT, ClientOptions::NO_START_SERVER).ok()?;
    let port = client.register_port("in", jack::MidiIn::default()).ok()?;
    let (client_name, port_name) = (client.name().into(), port.name().ok()?);
    let ((queue, messages), flags) = (RingBuffer::new(ROOM), Arc::<Flags>::default());
    let (reader, latest) = (std::thread::current(), Instant::now());
    let listener = Listener { port, queue, flags: flags.clone(), reader, latest };
    clients.push(client.activate_async((), listener).ok()?);
    Some(Box::new(Jack { client_name, port_name, messages, flags }))
}

impl Jack {
    fn ask<T>(&self, question: impl FnOnce(&Client) -> Option<T>) -> Option<T> {
        let clients = clients();
        question(
            clients.iter().map(AsRef::as_ref).find(|c: &&Client| c.name() == self.client_name)?,
        )
    }
}

impl Service for Jack {
    fn ports(&mut self) -> Option<Vec<Port>> {
        let names = self.ask(|client| {
            // The server may be slow to answer, so it is asked only once the cycles have stopped.
            let lives = self.flags.has_run.swap(false, Relaxed) || is_served(client);
            let midi = jack::MidiOut::default();
            lives.then(|| client.ports(None, Some(midi.jack_port_type()), PortFlags::IS_OUTPUT))
        })?;
        Some(names.into_iter().map(|name| Port { id: name.clone(), name }).collect())
    }

    fn connect(&mut self, port: &Port, _: &Arc<Outlet>) -> bool {
        // This fails too if a patchbay has made the connection first.
        self.ask(|client| client.connect_ports_by_name(&port.id, &self.port_name).ok()).is_some()
            || self.is_connected(port)
    }

    fn is_connected(&self, port: &Port) -> bool {
        let ours = |client: &Client| client.port_by_name(&self.port_name);
        self.ask(|client| ours(client)?.is_connected_to(&port.id).ok()) == Some(true)
    }

    fn deliver(&mut self, outlet: &Outlet) {
        while let Ok((message, stamp)) = self.messages.pop() {
            outlet.send(message.into(), stamp);
        }
        if self.flags.overflowed.swap(false, Relaxed) {
            outlet.send(Input::Unplugged, Instant::now());
        }
    }
}

impl Drop for Jack {
    fn drop(&mut self) {
        clients().retain(|client| client.as_client().name() != self.client_name);
    }
}

/// Runs on JACK's audio thread, so it only fills a ring.
struct Listener {
    port: jack::Port<jack::MidiIn>,
    queue: Producer<(Midi, Instant)>,
    flags: Arc<Flags>,
    reader: Thread,
    /// The last stamp. Cycles that catch up after a stall must not put messages out of order.
    latest: Instant,
}

impl jack::ProcessHandler for Listener {
    fn process(&mut self, client: &Client, cycle: &ProcessScope) -> Control {
        let now = Instant::now();
        self.flags.has_run.store(true, Relaxed);
        for event in self.port.iter(cycle) {
            let Some(message) = Midi::parse(event.bytes) else { continue };
            // A cycle holds what was played during the period before it.
            let frames = cycle.n_frames().saturating_sub(event.time);
            let age = Duration::from_secs(frames.into()) / client.sample_rate().max(1);
            self.latest = self.latest.max(now.checked_sub(age).unwrap_or(now));
            let is_lost = self.queue.push((message, self.latest)).is_err();
            self.flags.overflowed.fetch_or(is_lost, Relaxed);
            self.reader.unpark();
        }
        Control::Continue
    }
}
