//! Calls a job from the page's event loop.
//!
//! Browsers slow a hidden page's timers to one call a second, but not a worker's. So by default
//! `worker.js` keeps the time, and posts a message for each tick.

use crate::js::{self, ScriptUrl, Subscription, Thrown, Warnings, fault};
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::task::{Wake, Waker};
use std::time::Duration;
use upbeat_engine::ticker::{Job, Ticker};
use upbeat_score::{Error, ErrorKind};
use wasm_bindgen::prelude::*;
use web_sys::{Window, Worker};

/// The interval that stands in for a worker.
const FALLBACK: Duration = Duration::from_millis(4);

/// What calls the scheduler in a browser. With any of them, a trigger from outside a scene gets a
/// tick at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BrowserTicker {
    /// A timer in a worker, which keeps its pace in a hidden tab. If the page's content security
    /// policy refuses the worker, an interval takes over and playback reports a warning.
    #[default]
    Worker,
    /// `setInterval`, which browsers may slow to once a second in a hidden tab.
    Interval(Duration),
    /// `requestAnimationFrame`, which keeps step with drawing and stops in a hidden tab.
    AnimationFrame,
}

thread_local! {
    /// Owns each runner until its job ends.
    static RUNNERS: RefCell<Vec<Rc<Runner>>> = const { RefCell::new(Vec::new()) };
    static NEXT_ID: Cell<u64> = const { Cell::new(0) };
    static TICKING: Cell<bool> = const { Cell::new(false) };
    static WARNINGS: Warnings = Warnings::default();
}

/// A ticker has no way of its own to reach the handle, so the back end passes these on.
pub fn take_warnings() -> Vec<Error> {
    WARNINGS.with(Warnings::take)
}

impl<J: Job + 'static> Ticker<J> for BrowserTicker {
    fn start(self, job: J) -> Result<(), Error> {
        Runner::start(self, Box::new(job))
    }
}

struct Runner {
    id: u64,
    job: RefCell<Box<dyn Job>>,
    window: Window,
    callback: Closure<dyn Fn()>,
    source: RefCell<Option<Source>>,
    woken: Cell<bool>,
}

enum Source {
    Worker { worker: Worker, _url: ScriptUrl, _events: [Subscription; 2] },
    Interval(i32),
    Frame(Option<i32>),
}

impl Runner {
    fn start(ticker: BrowserTicker, mut job: Box<dyn Job>) -> Result<(), Error> {
        let window = js::window()?;
        let id = NEXT_ID.replace(NEXT_ID.get() + 1);
        job.set_waker(Waker::from(Arc::new(Alarm(id))));
        let runner = Rc::new_cyclic(|runner: &Weak<Self>| {
            let runner = runner.clone();
            let tick = Box::new(move || runner.upgrade().iter().for_each(|runner| runner.tick()));
            let callback = Closure::wrap_assert_unwind_safe(tick as Box<dyn Fn()>);
            let job = RefCell::new(job);
            let source = RefCell::new(None);
            Self { id, job, window, callback, source, woken: Cell::new(false) }
        });
        let source = match ticker {
            BrowserTicker::Worker => runner.worker().or_else(|_| runner.fall_back()),
            BrowserTicker::Interval(period) => runner.interval(period),
            BrowserTicker::AnimationFrame => Ok(Source::Frame(None)),
        };
        let refused = |thrown| fault(ErrorKind::Unsupported, "cannot start a timer", &thrown);
        runner.source.replace(Some(source.map_err(refused)?));
        runner.wake();
        RUNNERS.with_borrow_mut(|runners| runners.push(runner));
        Ok(())
    }

    fn worker(self: &Rc<Self>) -> Thrown<Source> {
        let url = ScriptUrl::new(include_str!("worker.js"))?;
        let worker = Worker::new(&url.0)?;
        let on = |event, act: fn(&Self)| {
            let runner = Rc::downgrade(self);
            Subscription::new(&worker, event, move |_| runner.upgrade().iter().for_each(|r| act(r)))
        };
        let refused = |runner: &Self| drop(runner.source.replace(runner.fall_back().ok()));
        let _events = [on("message", Self::tick)?, on("error", refused)?];
        Ok(Source::Worker { worker, _url: url, _events })
    }

    fn fall_back(&self) -> Thrown<Source> {
        let message = "the page refused a worker (a content security policy needs `worker-src \
                       blob:`), so an interval keeps time, and may falter in a hidden tab";
        WARNINGS.with(|warnings| warnings.push(Error::new(ErrorKind::Unsupported, message)));
        self.interval(FALLBACK)
    }

    fn interval(&self, period: Duration) -> Thrown<Source> {
        let callback = self.callback.as_ref().unchecked_ref();
        let delay = milliseconds(period);
        let id =
            self.window.set_interval_with_callback_and_timeout_and_arguments_0(callback, delay);
        id.map(Source::Interval)
    }

    /// Ticks as soon as the code now running has returned, which is before the page handles any event.
    fn wake(self: &Rc<Self>) {
        if !self.woken.replace(true) {
            let runner = Rc::downgrade(self);
            js_sys::futures::spawn_local(async move {
                runner.upgrade().iter().for_each(|runner| runner.tick());
            });
        }
    }

    fn tick(&self) {
        self.woken.set(false);
        // A scene's panic is a trap that leaves the job borrowed for good.
        let Ok(mut job) = self.job.try_borrow_mut() else { return };
        TICKING.set(true);
        let wait = job.tick();
        TICKING.set(false);
        drop(job);
        let Some(wait) = wait else {
            // Whoever called holds the runner, so the job is not dropped inside this borrow.
            return RUNNERS
                .with_borrow_mut(|runners| runners.retain(|runner| runner.id != self.id));
        };
        match &mut *self.source.borrow_mut() {
            Some(Source::Worker { worker, .. }) => {
                let _ = worker.post_message(&milliseconds(wait).into());
            }
            Some(Source::Frame(request)) => {
                let _ = request.map(|id| self.window.cancel_animation_frame(id));
                let callback = self.callback.as_ref().unchecked_ref();
                *request = self.window.request_animation_frame(callback).ok();
            }
            Some(Source::Interval(_)) | None => {}
        }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        match self.source.take() {
            Some(Source::Worker { worker, .. }) => worker.terminate(),
            Some(Source::Interval(id)) => self.window.clear_interval_with_handle(id),
            Some(Source::Frame(Some(id))) => drop(self.window.cancel_animation_frame(id)),
            Some(Source::Frame(None)) | None => {}
        }
    }
}

/// A waker must be `Send`, so it holds only its runner's number.
struct Alarm(u64);

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        let find = |runners: &Vec<Rc<Runner>>| runners.iter().find(|r| r.id == self.0).cloned();
        // What a scene sends waits for the timer, or one that answers itself would hang the page.
        if let Some(runner) = RUNNERS.with_borrow(find).filter(|_| !TICKING.get()) {
            runner.wake();
        }
    }
}

/// Timers count whole milliseconds. A wait of none would spin.
fn milliseconds(duration: Duration) -> i32 {
    ((duration.as_secs_f64() * 1e3) as i32).max(1)
}
