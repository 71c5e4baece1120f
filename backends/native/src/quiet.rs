//! Threads on which system libraries do not print.
//!
//! ALSA writes to stderr about every device that it fails to find. It can be told not to, for one
//! thread and for good, so all looking is done on threads of our own.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use upbeat_score::{Error, ErrorKind};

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
    let _ = done.recv();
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
