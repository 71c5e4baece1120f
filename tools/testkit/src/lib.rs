//! Private sound, MIDI and display servers for tests, and ways to judge what was recorded.
//!
//! Every server lives in a [`Room`], is reached through a Unix socket, and ends when its value is
//! dropped. Whatever fails here panics, so a test whose server is missing fails. Every wait has a
//! limit, and [`unless_stalled`] is the only way in which a check is ever made twice.
#![cfg(unix)]

mod jack;
pub mod listen;
mod process;
mod pulse;
mod room;
mod stall;
mod xvfb;

pub use jack::Jack;
pub use process::{Process, run};
pub use pulse::{PulseAudio, Recording};
pub use room::Room;
pub use stall::{StallWatch, unless_stalled};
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
