//! Telling the machine's dropouts from ours.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const NAP: Duration = Duration::from_millis(2);

/// The most attempts that a machine which keeps stalling is given.
const ATTEMPTS: usize = 8;

/// Measures how long the machine keeps a thread waiting that is ready to run.
///
/// A thread on each core does nothing but nap and see how late it wakes. It shares no code, lock
/// or server with what is being tested.
pub struct StallWatch {
    stopped: Arc<AtomicBool>,
    sleepers: Vec<JoinHandle<Duration>>,
}

impl StallWatch {
    /// Starts watching.
    pub fn start() -> Self {
        let stopped = Arc::new(AtomicBool::new(false));
        let sleeper = |core| {
            let stopped = stopped.clone();
            let began = Instant::now();
            thread::spawn(move || longest_wait(core, began, &stopped))
        };
        let sleepers = cores::all().into_iter().map(sleeper).collect();
        Self { stopped, sleepers }
    }

    /// The longest stall since the start.
    pub fn finish(mut self) -> Duration {
        self.stopped.store(true, Relaxed);
        let waits = self.sleepers.drain(..).map(|sleeper| sleeper.join().expect("it only naps"));
        waits.max().unwrap_or_default()
    }
}

impl Drop for StallWatch {
    fn drop(&mut self) {
        self.stopped.store(true, Relaxed);
    }
}

fn longest_wait(core: usize, mut woke: Instant, stopped: &AtomicBool) -> Duration {
    cores::keep_to(core);
    let mut longest = Duration::ZERO;
    while !stopped.load(Relaxed) {
        thread::sleep(NAP);
        let slept = std::mem::replace(&mut woke, Instant::now());
        longest = longest.max((woke - slept).saturating_sub(NAP));
    }
    longest
}

/// Runs a check of live sound, which must pass unless the machine itself stalled meanwhile.
///
/// `buffer` is the device's, in frames at 48 kHz. Sound passes through the server's threads and the
/// player's, each of which may wait, so a stall of half the buffer can break it. A failure with such
/// a stall proves nothing, and the check is made again. Any other failure stands, as does a panic.
#[track_caller]
pub fn unless_stalled<T>(buffer: u32, mut check: impl FnMut() -> Result<T, String>) -> T {
    let watched = || {
        let watch = StallWatch::start();
        check().map_err(|fault| (fault, watch.finish()))
    };
    // Written past the test harness's capture, so that a second attempt never goes unseen.
    match judge(Duration::from_secs(buffer.into()) / 48_000 / 2, &mut std::io::stderr(), watched) {
        Ok(value) => value,
        Err(verdict) => panic!("{verdict}"),
    }
}

/// An attempt that fails gives its fault and the longest stall during it.
fn judge<T>(
    excuse: Duration,
    log: &mut impl Write,
    mut attempt: impl FnMut() -> Result<T, (String, Duration)>,
) -> Result<T, String> {
    for _ in 0..ATTEMPTS {
        let (fault, stall) = match attempt() {
            Ok(value) => return Ok(value),
            Err(failure) => failure,
        };
        if stall < excuse {
            return Err(format!("{fault}, and the machine stalled for only {stall:.0?}"));
        }
        let _ = writeln!(log, "{SPOILT} of {stall:.0?} spoilt an attempt: {fault}");
    }
    Err(format!("the machine stalled in each of {ATTEMPTS} attempts, so nothing is proved"))
}

/// Begins the line that tells of an attempt that is made again.
pub(crate) const SPOILT: &str = "A stall";

#[cfg(target_os = "linux")]
mod cores {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

    pub fn all() -> Vec<usize> {
        let allowed = sched_getaffinity(None).expect("a thread may ask for its own cores");
        (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core)).collect()
    }

    pub fn keep_to(core: usize) {
        let mut only = CpuSet::new();
        only.set(core);
        sched_setaffinity(None, &only).expect("the core is one of ours");
    }
}

/// Other systems place the threads as they like.
#[cfg(not(target_os = "linux"))]
mod cores {
    pub fn all() -> Vec<usize> {
        (0..std::thread::available_parallelism().map_or(1, usize::from)).collect()
    }

    pub fn keep_to(_: usize) {}
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Room;

    /// Judges a check that fails once for each of these stalls, in milliseconds, and then passes.
    fn after(stalls: &[u64]) -> Result<(), String> {
        let mut failures = stalls.iter().map(|&ms| ("staged".into(), Duration::from_millis(ms)));
        judge(Duration::from_millis(40), &mut std::io::sink(), || {
            failures.next().map_or(Ok(()), Err)
        })
    }

    #[test]
    fn only_a_failure_during_a_stall_is_tried_again() {
        assert_eq!(after(&[40]), Ok(()));
        assert!(after(&[39]).unwrap_err().starts_with("staged"));
        assert!(after(&[90, 3]).unwrap_err().starts_with("staged"));
        assert!(after(&[90; ATTEMPTS]).unwrap_err().contains("nothing is proved"));
    }

    #[test]
    fn a_process_that_is_kept_from_running_sees_the_stall() {
        Room::enter(|room| {
            let watch = StallWatch::start();
            let script = "kill -STOP $PPID; sleep 0.4; kill -CONT $PPID";
            assert!(crate::run(room.command("sh").args(["-c", script])).status.success());
            assert!(watch.finish() > Duration::from_millis(300));
        });
    }
}
