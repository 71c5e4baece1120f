//! MIDI ports, through Web MIDI.

use super::{outlet, stamp};
use crate::js::{self, Subscription, Thrown, settle};
use js_sys::{Array, Uint8Array, futures::spawn_local};
use std::cell::RefCell;
use std::fmt;
use std::rc::{Rc, Weak};
use upbeat_engine::input::{Input, Midi, Outlet, PortState};
use upbeat_engine::{Instant, Triggers};
use upbeat_score::{Error, ErrorKind};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::Event;

/// The names of the MIDI ports that a [`MidiIn`] can listen to. The browser may ask the user first.
///
/// Fails with [`ErrorKind::Unsupported`] if there is no Web MIDI, or permission is refused.
pub async fn midi_inputs() -> Result<Vec<String>, Error> {
    js::window()?;
    let access = request_access().await;
    let access = access.map_err(|e| js::fault(ErrorKind::Unsupported, "there is no MIDI", &e))?;
    Ok(present(&access).iter().map(name).collect())
}

/// Sends what is played on MIDI ports as triggers, until it is dropped.
///
/// Ports are followed: one that appears is connected, and one that goes sends
/// [`Input::Unplugged`].
///
/// ```no_run
/// # use upbeat_engine::{Triggers, input::Input};
/// # let triggers = &Triggers::<Input>::default();
/// # use upbeat_web::MidiIn;
/// let keyboard = MidiIn::open("keystation", triggers)?;
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[must_use = "it stops listening when dropped"]
pub struct MidiIn(Rc<RefCell<Follower>>);

struct Follower {
    wanted: String,
    outlet: Rc<Outlet>,
    /// The state while there are no connections.
    idle: PortState,
    changes: Option<Subscription>,
    connections: Vec<(JsValue, Subscription)>,
}

impl MidiIn {
    /// Listens to every port whose name contains this, in any case; `""` matches all. The browser
    /// may ask the user first.
    ///
    /// It is no error if there is no such port yet, or no MIDI at all: see [`state`](Self::state).
    pub fn open<T: From<Input> + Send + 'static>(
        part_of_name: &str,
        triggers: &Triggers<T>,
    ) -> Result<Self, Error> {
        let follower = Rc::new(RefCell::new(Follower {
            wanted: part_of_name.to_lowercase(),
            outlet: outlet(triggers, Input::Unplugged)?,
            idle: PortState::Pending,
            changes: None,
            connections: Vec::new(),
        }));
        let weak = Rc::downgrade(&follower);
        spawn_local(async move {
            let idle = match request_access().await.and_then(|access| watch(&weak, access)) {
                Ok(()) => PortState::NoPorts,
                Err(thrown) => match js::text(&thrown, "name").as_deref() {
                    Some("NotAllowedError" | "SecurityError") => PortState::Denied,
                    _ => PortState::Unsupported,
                },
            };
            if let Some(follower) = weak.upgrade() {
                follower.borrow_mut().idle = idle;
            }
        });
        Ok(Self(follower))
    }

    /// How the input stands now.
    pub fn state(&self) -> PortState {
        let follower = self.0.borrow();
        match &follower.connections[..] {
            [] => follower.idle.clone(),
            all => PortState::Connected(all.iter().map(|(port, _)| name(port)).collect()),
        }
    }
}

impl Drop for MidiIn {
    fn drop(&mut self) {
        let mut follower = self.0.borrow_mut();
        // An open port stays open with no listener, and some systems let only one program have it.
        for (port, _) in &follower.connections {
            js::detach(js::call(port, "close", &[]).map(JsCast::unchecked_into));
        }
        follower.keep_only(|_| false);
    }
}

impl fmt::Debug for MidiIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MidiIn").field(&self.state()).finish()
    }
}

impl Follower {
    fn keep_only(&mut self, keep: impl Fn(&JsValue) -> bool) {
        let before = self.connections.len();
        self.connections.retain(|(port, _)| keep(port));
        if self.connections.len() < before {
            self.outlet.send(Input::Unplugged, Instant::now());
        }
    }
}

fn watch(follower: &Weak<RefCell<Follower>>, access: JsValue) -> Thrown {
    let Some(strong) = follower.upgrade() else { return Ok(()) };
    let weak = follower.clone();
    let source = access.clone();
    let on_change = move |_| weak.upgrade().iter().for_each(|follower| follow(follower, &source));
    strong.borrow_mut().changes =
        Some(Subscription::new(access.unchecked_ref(), "statechange", on_change)?);
    follow(&strong, &access);
    Ok(())
}

/// Matches the connections to the ports that are there.
fn follow(shared: &Rc<RefCell<Follower>>, access: &JsValue) {
    let mut follower = shared.borrow_mut();
    let mut ports = present(access);
    ports.retain(|port| name(port).to_lowercase().contains(&follower.wanted));
    follower.keep_only(|port| ports.contains(port));
    ports.retain(|port| follower.connections.iter().all(|(known, _)| known != port));
    for port in ports {
        let outlet = follower.outlet.clone();
        let receive = move |event: Event| {
            let bytes = js::get(&event, "data").dyn_into::<Uint8Array>();
            if let Some(message) = bytes.ok().and_then(|bytes| Midi::parse(&bytes.to_vec())) {
                outlet.send(message.into(), stamp(&event));
            }
        };
        if let Ok(messages) = Subscription::new(port.unchecked_ref(), "midimessage", receive) {
            follower.connections.push((port.clone(), messages));
            spawn_local(open_or_forget(Rc::downgrade(shared), port));
        }
    }
}

/// Another program may hold the port. It is tried again at the next change of ports.
async fn open_or_forget(follower: Weak<RefCell<Follower>>, port: JsValue) {
    let refused = settle(js::call(&port, "open", &[])).await.is_err();
    if let Some(follower) = follower.upgrade().filter(|_| refused) {
        follower.borrow_mut().connections.retain(|(known, _)| *known != port);
    }
}

async fn request_access() -> Thrown<JsValue> {
    settle(js::call(&js::navigator(), "requestMIDIAccess", &[])).await
}

fn present(access: &JsValue) -> Vec<JsValue> {
    let inputs = js::call(&js::get(access, "inputs"), "values", &[]);
    let mut ports = inputs.map(|inputs| Array::from(&inputs).to_vec()).unwrap_or_default();
    ports.retain(|port| js::text(port, "state").as_deref() == Some("connected"));
    ports
}

fn name(port: &JsValue) -> String {
    js::text(port, "name").unwrap_or_default()
}
