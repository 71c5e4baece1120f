//! Whether the context runs, and getting it to.

use crate::js::{self, Subscription, Thrown, Warnings};
use std::{cell::Cell, rc::Rc, time::Duration};
use upbeat_engine::{Instant, backend::Status};
use upbeat_score::{Error, ErrorKind};
use web_sys::{AudioContext, Window};

/// The events that browsers take as leave to play.
const GESTURES: [&str; 4] = ["pointerdown", "pointerup", "touchend", "keydown"];
/// How often a context whose device has failed is asked to run.
const RETRY: Duration = Duration::from_secs(2);

pub struct Transport {
    context: AudioContext,
    owned: bool,
    /// Whether it is we who have suspended the context.
    held: Rc<Cell<bool>>,
    /// When the context was last asked to run, until it has.
    asked: Rc<Cell<Option<Instant>>>,
    /// After the device has failed: the context's time then, and when it was last tried.
    failure: Rc<Cell<Option<(f64, Instant)>>>,
    _events: Vec<Subscription>,
}

impl Transport {
    pub fn new(
        window: &Window,
        context: AudioContext,
        owned: bool,
        warnings: Warnings,
    ) -> Thrown<Self> {
        let held = Rc::new(Cell::new(false));
        let asked = Rc::new(Cell::new(Some(Instant::now())));
        let retry_on = |gesture| {
            let context = context.clone();
            let held = held.clone();
            let asked = asked.clone();
            Subscription::new(window, gesture, move |_| {
                if !held.get() && state(&context) != "running" {
                    asked.set(asked.get().map(|_| Instant::now()));
                    js::detach(context.resume());
                }
            })
        };
        let failure = Rc::new(Cell::new(None));
        let failed = failure.clone();
        let clock = context.clone();
        let on_error = Subscription::new(&context, "error", move |_| {
            if failed.replace(Some((clock.current_time(), Instant::now()))).is_none() {
                let message = "lost the audio output, and will reopen it";
                warnings.push(Error::new(ErrorKind::Device, message));
            }
        });
        let _events =
            GESTURES.into_iter().map(retry_on).chain([on_error]).collect::<Thrown<_>>()?;
        js::detach(context.resume());
        Ok(Self { context, owned, held, asked, failure, _events })
    }

    /// A browser suspends a context whose device fails, and leaves it so.
    pub fn recover(&self) {
        let Some((stopped_at, tried)) = self.failure.get() else { return };
        if self.context.current_time() > stopped_at + RETRY.as_secs_f64() {
            self.failure.set(None);
        } else if tried.elapsed() > RETRY && !self.held.get() && state(&self.context) != "running" {
            self.failure.set(Some((stopped_at, Instant::now())));
            // After a `resume` that has failed, Chromium ignores others until it is told to suspend.
            js::detach(self.context.suspend());
            js::detach(self.context.resume());
        }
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
