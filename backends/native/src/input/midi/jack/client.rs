//! The process's one JACK client, open for as long as anybody has a lease on it.
//!
//! libjack keeps one table of wake-up signals for all the clients in a process. A second client
//! that is given the number of one that has just left can find that one's signal still in the
//! table. It then never wakes, and a synchronous server waits for it in every cycle.

use super::inlet::{self, Inlet, Messages};
use crate::input::midi::service::CLIENT;
use jack::{AsyncClient, Client, ClientOptions, Control, ProcessScope};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The most inputs at once, which is as many clients as a server usually takes.
const SLOTS: usize = 64;

/// Each inlet has a lock of its own, so that adding one costs no other a cycle.
#[derive(Clone)]
struct Slots(Arc<[Mutex<Option<Inlet>>]>);

struct Connection {
    client: AsyncClient<(), Slots>,
    slots: Slots,
    taken: [bool; SLOTS],
}

static CONNECTION: Mutex<Option<Connection>> = Mutex::new(None);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A dead server's ports stay listed, so this asks it something.
pub fn is_served(client: &Client) -> bool {
    client.uuid_of_client_by_name(client.name()).is_some()
}

/// The use of the client, and of one port on it.
pub struct Lease {
    slot: usize,
    pub port_name: String,
}

impl Lease {
    /// Fails while the client of a server that has died is still held by others.
    pub fn new() -> Option<(Self, Messages)> {
        let mut shared = lock(&CONNECTION);
        let mut connection = shared.take().or_else(Connection::open)?;
        let leased = connection.lease();
        *shared = connection.if_used();
        leased
    }

    pub fn ask<T>(&self, question: impl FnOnce(&Client) -> Option<T>) -> Option<T> {
        question(lock(&CONNECTION).as_ref()?.client.as_client())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut shared = lock(&CONNECTION);
        let Some(mut connection) = shared.take() else { return };
        connection.release(self.slot);
        *shared = connection.if_used();
    }
}

impl Connection {
    fn open() -> Option<Self> {
        jack::set_logger(jack::LoggerType::None);
        let (client, _) = Client::new(CLIENT, ClientOptions::NO_START_SERVER).ok()?;
        let slots = Slots((0..SLOTS).map(|_| Mutex::new(None)).collect());
        let client = client.activate_async((), slots.clone()).ok()?;
        Some(Self { client, slots, taken: [false; SLOTS] })
    }

    fn if_used(self) -> Option<Self> {
        self.taken.contains(&true).then_some(self)
    }

    fn lease(&mut self) -> Option<(Lease, Messages)> {
        let slot = self.taken.iter().position(|taken| !taken)?;
        let name = if slot == 0 { "in".into() } else { format!("in-{}", slot + 1) };
        let port = self.client.as_client().register_port(&name, jack::MidiIn::default()).ok()?;
        let port_name = port.name().ok()?;
        let (inlet, messages) = inlet::new(port);
        *lock(&self.slots.0[slot]) = Some(inlet);
        self.taken[slot] = true;
        Some((Lease { slot, port_name }, messages))
    }

    fn release(&mut self, slot: usize) {
        self.taken[slot] = false;
        let inlet = lock(&self.slots.0[slot]).take();
        if let Some(inlet) = inlet {
            let _ = self.client.as_client().unregister_port(inlet.port);
        }
    }
}

impl jack::ProcessHandler for Slots {
    fn process(&mut self, client: &Client, cycle: &ProcessScope) -> Control {
        // A slot is locked by another thread only while its inlet is being put in or taken out.
        for mut slot in self.0.iter().filter_map(|slot| slot.try_lock().ok()) {
            slot.iter_mut().for_each(|inlet| inlet.read(cycle, client.sample_rate()));
        }
        Control::Continue
    }
}
