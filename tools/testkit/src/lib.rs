//! Private sound, MIDI and display servers for tests, and ways to judge what was recorded.
//!
//! Every server lives in a [`Room`], is reached through a Unix socket, and ends when its value is
//! dropped. Whatever fails here panics, so a test whose server is missing fails.
#![cfg(unix)]

mod jack;
pub mod listen;
mod process;
mod pulse;
mod room;
mod xvfb;

pub use jack::Jack;
pub use process::Process;
pub use pulse::{PulseAudio, Recording};
pub use room::Room;
pub use xvfb::Xvfb;

use std::time::{Duration, Instant};

/// Waits until `condition` holds. The limit is long: it is there to end a hang, not to time anything.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let limit = Instant::now() + Duration::from_secs(30);
    while !condition() {
        assert!(Instant::now() < limit, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Needs one success in a few tries, as a busy machine drops audio by itself.
#[track_caller]
pub fn in_a_few_tries<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let mut faults = Vec::new();
    for _ in 0..8 {
        match attempt() {
            Ok(value) => return value,
            Err(fault) => {
                eprintln!("try {} failed: {fault}", faults.len() + 1);
                faults.push(fault);
            }
        }
    }
    panic!("every try failed: {faults:#?}");
}
