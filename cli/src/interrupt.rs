//! Ctrl-C, and the other ways of being asked to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use upbeat::{Error, ErrorKind};

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From here on, the first request is left to the program, and a second ends it at once.
pub fn catch() -> Result<(), Error> {
    let handler = || {
        if REQUESTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    };
    ctrlc::set_handler(handler).map_err(|error| Error::wrap(ErrorKind::Io, error))
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
