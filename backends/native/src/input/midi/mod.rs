//! Listening to MIDI ports as they come and go.

mod follower;
#[cfg(all(feature = "jack", unix))]
mod jack;
mod service;
mod stamps;
mod system;

use crate::quiet;
use follower::{Follower, Shared};
use std::fmt;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use upbeat_engine::Triggers;
use upbeat_engine::input::{Input, Outlet, PortState};
use upbeat_score::{Error, ErrorKind};

/// How long dropping waits for a service that does not let go, as libjack now and then does not.
const RELEASE_LIMIT: Duration = Duration::from_secs(2);

/// The names of the MIDI ports that a [`MidiIn`] can listen to.
///
/// Fails with [`ErrorKind::Unsupported`] if no MIDI service can be reached.
pub fn midi_inputs() -> Result<Vec<String>, Error> {
    quiet::run(|| {
        let ports = service::ALL.iter().find_map(|open| open()?.ports()).ok_or_else(|| {
            let cause = match system::why_unreachable() {
                PortState::Denied => "permission to use /dev/snd/seq was denied",
                _ if service::ALL.len() > 1 => "neither JACK nor the system's service answers",
                _ => "the system's MIDI service cannot be reached",
            };
            Error::new(ErrorKind::Unsupported, format!("there is no MIDI: {cause}"))
        })?;
        Ok(ports.into_iter().map(|port| port.name).collect())
    })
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
    shared: Arc<Shared>,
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
        let (wanted, outlet) = (part_of_name.to_owned(), Outlet::new(triggers, Input::Unplugged));
        let shared = Arc::new(Shared::default());
        let theirs = shared.clone();
        let follow = move || Follower::new(&wanted, outlet, theirs, service::ALL).run();
        Ok(Self { shared, thread: quiet::spawn("upbeat-midi", follow)? })
    }

    /// How the input stands now.
    pub fn state(&self) -> PortState {
        self.shared.state().clone()
    }
}

impl Drop for MidiIn {
    fn drop(&mut self) {
        self.shared.stop();
        self.thread.thread().unpark();
        let began = Instant::now();
        while !self.thread.is_finished() && began.elapsed() < RELEASE_LIMIT {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl fmt::Debug for MidiIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MidiIn").field(&self.state()).finish()
    }
}
