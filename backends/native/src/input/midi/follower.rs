//! The thread that matches connections to the ports that are there.

use super::service::{MidiPort, Open, Service};
use super::system::why_unreachable;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use upbeat_engine::input::{Input, Outlet, PortState};

/// midir does not say when ports come and go, so they are listed this often.
const SCAN: Duration = Duration::from_millis(200);

pub struct Mailbox {
    state: Mutex<PortState>,
    stopped: AtomicBool,
}

impl Default for Mailbox {
    fn default() -> Self {
        Self { state: Mutex::new(PortState::Pending), stopped: false.into() }
    }
}

impl Mailbox {
    pub fn state(&self) -> MutexGuard<'_, PortState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }
}

pub struct Follower {
    wanted: String,
    outlet: Arc<Outlet>,
    mailbox: Arc<Mailbox>,
    choices: &'static [Open],
    /// The one in use, with its place among the choices.
    service: Option<(usize, Box<dyn Service>)>,
    heard: Vec<MidiPort>,
}

impl Follower {
    pub fn new(
        wanted: &str,
        outlet: Outlet,
        mailbox: Arc<Mailbox>,
        choices: &'static [Open],
    ) -> Self {
        let wanted = wanted.to_lowercase();
        let outlet = Arc::new(outlet);
        Self { wanted, outlet, mailbox, choices, service: None, heard: Vec::new() }
    }

    pub fn run(mut self) {
        let mut due = Instant::now();
        while !self.mailbox.stopped.load(Relaxed) && !self.outlet.is_closed() {
            if Instant::now() >= due {
                *self.mailbox.state() = self.scan();
                due = Instant::now() + SCAN;
            }
            self.service.iter_mut().for_each(|(_, service)| service.deliver(&self.outlet));
            std::thread::park_timeout(due.saturating_duration_since(Instant::now()));
        }
    }

    fn scan(&mut self) -> PortState {
        self.outlet.settle(Instant::now());
        let better = self.service.as_ref().map_or(self.choices.len(), |(place, _)| *place);
        if let Some(found) = (0..better).find_map(|place| Some((place, self.choices[place]()?))) {
            self.leave();
            self.service = Some(found);
        }
        let Some((_, service)) = &mut self.service else { return why_unreachable() };
        let Some(mut present) = service.ports() else {
            self.leave();
            return why_unreachable();
        };
        present.retain(|port| port.name.to_lowercase().contains(&self.wanted));

        let has_gone = |port: &mut MidiPort| !present.contains(port) || !service.is_connected(port);
        let gone: Vec<MidiPort> = self.heard.extract_if(.., has_gone).collect();
        if !gone.is_empty() {
            gone.iter().for_each(|port| service.forget(port));
            // A port's last note must not follow the trigger that releases it.
            service.deliver(&self.outlet);
            self.outlet.send(Input::Unplugged, Instant::now());
        }
        present.retain(|port| !self.heard.contains(port) && service.connect(port, &self.outlet));
        self.heard.append(&mut present);
        match &self.heard[..] {
            [] => PortState::NoPorts,
            all => PortState::Connected(all.iter().map(|port| port.name.clone()).collect()),
        }
    }

    fn leave(&mut self) {
        self.service = None;
        if !std::mem::take(&mut self.heard).is_empty() {
            self.outlet.send(Input::Unplugged, Instant::now());
        }
    }
}

impl Drop for Follower {
    /// This also runs if midir panics over a driver's answer, and so leaves no note stuck then.
    fn drop(&mut self) {
        self.leave();
        let failed = std::thread::panicking();
        *self.mailbox.state() = if failed { PortState::Unsupported } else { PortState::NoPorts };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;
    use upbeat_engine::Triggers;

    thread_local! {
        /// The one port of each of two services, if it can be reached.
        static PORTS: Cell<[Option<&'static str>; 2]> = const { Cell::new([None; 2]) };
    }

    struct Fake(usize);

    impl Service for Fake {
        fn ports(&mut self) -> Option<Vec<MidiPort>> {
            let name = PORTS.get()[self.0]?;
            assert_ne!(name, "broken");
            Some(vec![MidiPort { id: String::new(), name: name.into() }])
        }

        fn connect(&mut self, port: &MidiPort, _: &Arc<Outlet>) -> bool {
            port.name != "busy"
        }
    }

    fn open<const N: usize>() -> Option<Box<dyn Service>> {
        PORTS.get()[N].map(|_| Box::new(Fake(N)) as _)
    }

    /// Its queue has room for one trigger, so a test can tell whether there was one.
    fn follower() -> (Follower, Triggers<Input>) {
        let triggers = Triggers::new(1);
        let outlet = Outlet::new(&triggers, Input::Unplugged);
        (Follower::new("", outlet, Arc::default(), &[open::<0>, open::<1>]), triggers)
    }

    #[test]
    fn the_first_service_that_answers_is_used_and_a_busy_port_is_tried_again() {
        let (mut follower, _triggers) = follower();
        let connected = |name: &str| PortState::Connected(vec![name.into()]);
        for (ports, state) in [
            ([None, Some("busy")], PortState::NoPorts),
            ([None, Some("system")], connected("system")),
            ([Some("jack"), Some("system")], connected("jack")),
            ([None, Some("system")], why_unreachable()),
            ([None, Some("system")], connected("system")),
        ] {
            PORTS.set(ports);
            assert_eq!(follower.scan(), state);
        }
    }

    #[test]
    fn a_service_that_panics_releases_its_notes_and_the_state_says_so() {
        let (mut follower, triggers) = follower();
        let mailbox = follower.mailbox.clone();
        PORTS.set([Some("keys"), None]);
        follower.scan();
        PORTS.set([Some("broken"), None]);
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| follower.run())).is_err());
        assert_eq!(*mailbox.state(), PortState::Unsupported);
        assert!(triggers.try_send(Input::FocusLost).is_err(), "`Unplugged` was not sent");
    }
}
