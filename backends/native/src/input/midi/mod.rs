//! Listening to MIDI ports as they come and go.
//!
//! A `Service` is a source of ports: JACK, or the `system`'s own. Each [`MidiIn`] has a thread, its
//! `Follower`, that picks a service, lists its ports a few times a second and connects to those
//! that match. Only such threads call a service, so one that hangs holds up nobody else.

mod follower;
#[cfg(all(feature = "jack", unix))]
mod jack;
mod service;
mod stamps;
mod system;

use crate::quiet;
use follower::{Follower, Mailbox};
use service::Open;
use std::fmt;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use upbeat_engine::Triggers;
use upbeat_engine::input::{Input, Outlet, PortState};
use upbeat_score::{Error, ErrorKind};

/// The first that can be reached is used.
const SERVICES: &[Open] = &[
    #[cfg(all(feature = "jack", unix))]
    jack::open,
    system::open,
];

/// The names of the MIDI ports that a [`MidiIn`] can listen to.
///
/// Fails with [`ErrorKind::Unsupported`] if no MIDI service can be reached, or if the one that is
/// reached does not answer in ten seconds.
pub fn midi_inputs() -> Result<Vec<String>, Error> {
    let (sender, outcome) = mpsc::channel();
    let thread = quiet::spawn("upbeat-search", move || {
        for mut service in SERVICES.iter().filter_map(|open| open()) {
            // Sent before the service is closed, which libjack now and then never finishes.
            if let Some(ports) = service.ports() {
                return drop(sender.send(Ok(ports)));
            }
        }
        let _ = sender.send(Err(why_none().into()));
    })?;
    let ports = quiet::answer(&outcome).flatten();
    let ports = ports.map_err(|cause| {
        Error::new(ErrorKind::Unsupported, format!("there is no MIDI: {cause}"))
    })?;
    quiet::allow_to_end(&thread);
    Ok(ports.into_iter().map(|port| port.name).collect())
}

fn why_none() -> &'static str {
    match system::why_unreachable() {
        PortState::Denied => "permission to use /dev/snd/seq was denied",
        _ if SERVICES.len() > 1 => "neither JACK nor the system's service answers",
        _ => "the system's MIDI service cannot be reached",
    }
}

/// Sends what is played on MIDI ports as triggers, until it is dropped.
///
/// Ports are followed: one that appears is connected, and one that goes sends
/// [`Input::Unplugged`].
///
/// ```no_run
/// # use upbeat_engine::{Triggers, input::{Input, PortState}};
/// # use upbeat_native::MidiIn;
/// // Or `handle.triggers()`, for a scene that is playing.
/// let triggers = Triggers::<Input>::default();
/// let keyboard = MidiIn::open("keystation", &triggers)?;
/// if let PortState::Connected(names) = keyboard.state() {
///     println!("listening to {names:?}");
/// }
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[must_use = "it stops listening when dropped"]
pub struct MidiIn {
    mailbox: Arc<Mailbox>,
    thread: JoinHandle<()>,
}

impl MidiIn {
    /// Listens to every port whose name contains this, in any case; `""` matches all.
    ///
    /// It is no error if there is no such port yet, or no MIDI at all: see [`state`](Self::state).
    pub fn open<T: From<Input> + Send + 'static>(
        part_of_name: &str,
        triggers: &Triggers<T>,
    ) -> Result<Self, Error> {
        let wanted = part_of_name.to_owned();
        let outlet = Outlet::new(triggers, Input::Unplugged);
        let mailbox = Arc::new(Mailbox::default());
        let theirs = mailbox.clone();
        let follow = move || Follower::new(&wanted, outlet, theirs, SERVICES).run();
        Ok(Self { mailbox, thread: quiet::spawn("upbeat-midi", follow)? })
    }

    /// How the input stands now.
    pub fn state(&self) -> PortState {
        self.mailbox.state().clone()
    }
}

impl Drop for MidiIn {
    fn drop(&mut self) {
        self.mailbox.stop();
        self.thread.thread().unpark();
        quiet::allow_to_end(&self.thread);
    }
}

impl fmt::Debug for MidiIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MidiIn").field(&self.state()).finish()
    }
}
