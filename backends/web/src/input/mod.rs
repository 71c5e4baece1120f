//! Triggers from the page's keys, pointer and MIDI ports.
//!
//! `dom` and `midi` each listen to the browser's events for as long as their value lives, and send
//! the same triggers that a native program gets.

mod dom;
mod midi;

pub use dom::PageInput;
pub use midi::{MidiIn, midi_inputs};

use crate::{BrowserTicker, js};
use std::rc::{Rc, Weak};
use std::{task::Waker, time::Duration};
use upbeat_engine::input::{Input, Outlet};
use upbeat_engine::ticker::{Job, Ticker};
use upbeat_engine::{Instant, Triggers};
use upbeat_score::Error;
use web_sys::Event;

/// How often an outlet tries to make up for what a full queue refused.
const RETRY: Duration = Duration::from_millis(200);

fn outlet<T: From<Input> + Send + 'static>(
    triggers: &Triggers<T>,
    release_all: Input,
) -> Result<Rc<Outlet>, Error> {
    let outlet = Rc::new(Outlet::new(triggers, release_all));
    BrowserTicker::Interval(RETRY).start(Retry(Rc::downgrade(&outlet)))?;
    Ok(outlet)
}

struct Retry(Weak<Outlet>);

impl Job for Retry {
    fn set_waker(&mut self, _: Waker) {}

    fn tick(&mut self) -> Option<Duration> {
        self.0.upgrade()?.settle(Instant::now());
        Some(RETRY)
    }
}

/// When an event happened, which on a busy page is well before it is handled.
fn stamp(event: &Event) -> Instant {
    let performance = js::get(&js_sys::global(), "performance");
    let page_time = js::call(&performance, "now", &[]).ok().and_then(|now| now.as_f64());
    let age = page_time
        .and_then(|now| Duration::try_from_secs_f64((now - event.time_stamp()) / 1e3).ok());
    let now = Instant::now();
    age.and_then(|age| now.checked_sub(age)).unwrap_or(now)
}
