//! What calls the scheduler: a thread, a browser's timer, or a test.

use std::task::Waker;
use std::time::Duration;
use upbeat_graph::Error;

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
    /// Takes the job and returns at once.
    fn start(self, job: J) -> Result<(), Error>;
}
