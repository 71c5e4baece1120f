//! Threads on which system libraries do not print.
//!
//! ALSA writes to stderr about every device that it fails to find. It can be told not to, for one
//! thread and for good, so all looking is done on threads of our own.

use std::thread::{self, JoinHandle};
use upbeat_graph::{Error, ErrorKind};

/// Starts a quiet thread.
pub fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Error> {
    let thread = thread::Builder::new().name(name.into()).spawn(|| {
        hush();
        work()
    });
    thread.map_err(|error| Error::from(error).context(format!("cannot start thread `{name}`")))
}

/// Does some work on a quiet thread, and waits for it.
pub fn run<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    let outcome = spawn("upbeat-search", work)?.join();
    outcome.map_err(|_| Error::new(ErrorKind::Device, "the search for devices panicked"))?
}

/// Sends this thread's messages to a new buffer. A thread that keeps looking calls it each time
/// round, which frees the last buffer.
pub fn hush() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}
