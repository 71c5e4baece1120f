//! Threads on which system libraries do not print, and in which they may hang.
//!
//! ALSA writes to stderr about every device that it fails to find. It can be told not to, for one
//! thread and for good, so all looking is done on threads of our own. Nobody waits for one of
//! them without a limit.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use upbeat_score::{Error, ErrorKind};

/// The longest that a caller is kept waiting for a server or a driver.
const LIMIT: Duration = Duration::from_secs(10);

/// How long closing waits for a device or a service that does not let go.
pub const RELEASE_LIMIT: Duration = Duration::from_secs(2);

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

/// Does some work on a quiet thread, and waits for it up to the [`LIMIT`].
pub fn run<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    let (sender, outcome) = mpsc::channel();
    spawn("upbeat-search", move || drop(sender.send(work())))?;
    let failed = |cause| Error::new(ErrorKind::Device, cause).context("cannot search for devices");
    answer(&outcome).map_err(failed)?
}

/// Waits for what a quiet thread sends, or says why nothing came. A call into a system library
/// cannot be cancelled, so a thread that is stuck in one is left to end when the call does.
pub fn answer<T>(outcome: &Receiver<T>) -> Result<T, String> {
    outcome.recv_timeout(LIMIT).map_err(|error| match error {
        RecvTimeoutError::Timeout => format!("the system did not answer in {} s", LIMIT.as_secs()),
        RecvTimeoutError::Disconnected => "its driver panicked".into(),
    })
}

/// Gives a thread that is letting go of something a short while to end.
pub fn allow_to_end<T>(thread: &JoinHandle<T>) {
    let began = Instant::now();
    while !thread.is_finished() && began.elapsed() < RELEASE_LIMIT {
        thread::sleep(Duration::from_millis(1));
    }
}

/// Waits for `first` to be done on a thread that never ends, which keeps the result and then does
/// `idle` over and over. Some system libraries belong for good to the thread that first used them.
pub fn reside<T>(name: &str, first: impl FnOnce() -> T + Send + 'static, idle: fn()) {
    let (working, done) = mpsc::channel::<()>();
    let _ = spawn(name, move || {
        let _kept = first();
        drop(working);
        loop {
            idle();
        }
    });
    let _ = answer(&done);
}

/// Sends this thread's messages to a new buffer. A thread that keeps looking calls it each time
/// round, which frees the last buffer.
pub fn hush() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    #[test]
    fn a_resident_thread_does_its_work_before_the_caller_goes_on_and_keeps_the_result() {
        let counted = Arc::new(());
        let theirs = counted.clone();
        let slowly = move || {
            std::thread::sleep(std::time::Duration::from_millis(50));
            [theirs.clone(), theirs]
        };
        super::reside("resident", slowly, std::thread::park);
        assert_eq!(Arc::strong_count(&counted), 3);
    }
}
