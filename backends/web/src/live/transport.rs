//! Whether the context runs, and getting it to.

use crate::js::{self, Subscription, Thrown};
use std::{cell::Cell, rc::Rc, time::Duration};
use upbeat_engine::{Instant, backend::Status};
use web_sys::{AudioContext, Window};

/// The events that browsers take as leave to play.
const GESTURES: [&str; 4] = ["pointerdown", "pointerup", "touchend", "keydown"];

pub struct Transport {
    context: AudioContext,
    owned: bool,
    /// Whether it is we who have suspended the context.
    held: Rc<Cell<bool>>,
    /// When the context was last asked to run, until it has.
    asked: Rc<Cell<Option<Instant>>>,
    _gestures: Vec<Subscription>,
}

impl Transport {
    pub fn new(window: &Window, context: AudioContext, owned: bool) -> Thrown<Self> {
        let held = Rc::new(Cell::new(false));
        let asked = Rc::new(Cell::new(Some(Instant::now())));
        let retry_on = |gesture| {
            let (context, held, asked) = (context.clone(), held.clone(), asked.clone());
            Subscription::new(window, gesture, move |_| {
                if !held.get() && state(&context) != "running" {
                    asked.set(asked.get().map(|_| Instant::now()));
                    js::detach(context.resume());
                }
            })
        };
        let _gestures = GESTURES.into_iter().map(retry_on).collect::<Thrown<_>>()?;
        js::detach(context.resume());
        Ok(Self { context, owned, held, asked, _gestures })
    }

    pub fn status(&self) -> Status {
        match (state(&self.context).as_str(), self.asked.get()) {
            ("closed", _) => Status::Closed,
            _ if self.held.get() => Status::Paused,
            ("running", _) => {
                self.asked.set(None);
                Status::Running
            }
            ("suspended", Some(asked)) if asked.elapsed() < patience() => Status::Starting,
            ("suspended", Some(_)) => Status::NeedsGesture,
            _ => Status::Interrupted,
        }
    }

    pub fn hold(&self, held: bool) {
        if self.held.replace(held) != held {
            self.asked.set(Some(Instant::now()));
            js::detach(if held { self.context.suspend() } else { self.context.resume() });
        }
    }
}

impl Drop for Transport {
    fn drop(&mut self) {
        if self.owned { js::detach(self.context.close()) } else { self.hold(false) }
    }
}

/// Read as text, as browsers have a state, `interrupted`, that web-sys does not know.
fn state(context: &AudioContext) -> String {
    js::text(context, "state").unwrap_or_default()
}

/// A browser does not say that it has refused to start, so that is told by how long it takes. Once
/// the page has had a gesture, a slow device is the likelier cause.
fn patience() -> Duration {
    let activation = js::get(&js::navigator(), "userActivation");
    Duration::from_millis(if js::get(&activation, "hasBeenActive").is_truthy() {
        2_000
    } else {
        250
    })
}
