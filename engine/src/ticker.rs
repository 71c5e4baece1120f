//! What calls the scheduler: a thread, a browser's timer, or a test.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;
use upbeat_score::Error;

/// Work that is done a little at a time.
pub trait Job {
    /// Gives the job a way to ask for a tick at once, as it does when a trigger arrives.
    fn set_waker(&mut self, waker: Waker);

    /// Does what is due. Returns how long to wait for the next tick, or `None` when finished.
    /// An early or extra tick does no harm.
    fn tick(&mut self) -> Option<Duration>;
}

/// Ticks a job until it finishes, then drops it.
///
/// The job is a parameter of the trait so that only tickers with a thread need ask for `Send`.
pub trait Ticker<J: Job> {
    /// Whether the job runs on a thread of its own, so that the caller may block to wait for it.
    const HAS_THREAD: bool = false;

    /// Takes the job and returns at once.
    fn start(self, job: J) -> Result<(), Error>;
}

/// Ticks on a thread of its own.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ThreadTicker;

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

impl<J: Job + Send + 'static> Ticker<J> for ThreadTicker {
    const HAS_THREAD: bool = true;

    fn start(self, mut job: J) -> Result<(), Error> {
        thread::Builder::new().name("upbeat scene".into()).spawn(move || {
            job.set_waker(Arc::new(Unpark(thread::current())).into());
            while let Some(wait) = job.tick() {
                thread::park_timeout(wait);
            }
        })?;
        Ok(())
    }
}

/// Ticks when it is told to, as a test or a game loop would have it. Clones share the job.
#[derive(Clone, Default)]
pub struct ManualTicker {
    job: Rc<RefCell<Option<Box<dyn Job>>>>,
    woken: Arc<Flag>,
}

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Release);
    }
}

impl ManualTicker {
    /// Ticks once. Returns how long to wait for the next, or `None` if there is no job to tick.
    pub fn tick(&self) -> Option<Duration> {
        self.woken.0.store(false, Ordering::Release);
        let mut job = self.job.take()?;
        let wait = job.tick()?;
        self.job.replace(Some(job));
        Some(wait)
    }

    /// Whether the job has asked for a tick since the last one.
    pub fn is_woken(&self) -> bool {
        self.woken.0.load(Ordering::Acquire)
    }
}

impl<J: Job + 'static> Ticker<J> for ManualTicker {
    fn start(self, mut job: J) -> Result<(), Error> {
        job.set_waker(self.woken.clone().into());
        self.job.replace(Some(Box::new(job)));
        Ok(())
    }
}

impl std::fmt::Debug for ManualTicker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ManualTicker").field("woken", &self.is_woken()).finish_non_exhaustive()
    }
}
