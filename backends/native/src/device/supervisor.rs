//! The thread that owns a stream, notices when it fails, and opens it again.
//!
//! Opening and dropping a stream can each block for as long as the system likes, so the scheduler
//! only ever reads atomics and queues from here.

use super::request::{Build, Request};
use super::watch::{Health, Notice, RELEASED, Watch};
use crate::quiet;
use cpal::ErrorKind::{BackendError, DeviceBusy};
use cpal::Stream;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use upbeat_score::{Error, ErrorKind};

/// How often a stream's callbacks are counted.
const CHECK: Duration = Duration::from_millis(50);
/// A stream has stopped after this many checks with no callback: two seconds. Counting checks, not
/// time, forgives a process that was itself suspended.
const SILENT_CHECKS: u32 = 40;
/// The same, after an error that may pass. ALSA's PulseAudio plugin gives bursts of those around an
/// underrun and then plays on, but gives nothing else when its server has died.
const SILENT_CHECKS_AFTER_ERROR: u32 = 20;
const FIRST_WAIT: Duration = Duration::from_millis(50);
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// Keeps a stream open until it is released or dropped.
pub struct Supervisor {
    watch: Watch,
    warnings: Receiver<Error>,
    thread: JoinHandle<()>,
}

impl Supervisor {
    /// Waits for the first attempt, and fails if it does or if it hangs.
    pub fn open(request: Request, build: impl Build) -> Result<Self, Error> {
        let (sender, outcome) = mpsc::channel();
        let direction = request.direction;
        let name = request.name.clone();
        let supervisor = Self::start(request, build, move |first, _| {
            let _ = sender.send(first.clone());
            first.is_ok()
        })?;
        let first = quiet::answer(&outcome);
        first.map_err(|cause| direction.fault(name.as_deref(), cause))??;
        Ok(supervisor)
    }

    /// Returns at once. If the first attempt fails, it warns and keeps trying.
    pub fn seek(request: Request, build: impl Build) -> Result<Self, Error> {
        Self::start(request, build, |first, watch| {
            if let Err(error) = first {
                watch.warn(error);
            }
            true
        })
    }

    fn start(
        request: Request,
        build: impl Build,
        go_on: impl FnOnce(Result<(), Error>, &Watch) -> bool + Send + 'static,
    ) -> Result<Self, Error> {
        let (notices, inbox) = mpsc::sync_channel(8);
        let (warn, warnings) = mpsc::sync_channel(16);
        let health = Arc::new(Health { current: 1.into(), ..Health::default() });
        let watch = Watch { stream: 1, health, notices, warnings: warn };
        let worker = Worker { request, watch: watch.clone(), inbox };
        let thread = quiet::spawn("upbeat-device", move || {
            let first = worker.request.open(&worker.watch, &build);
            if go_on(first.as_ref().map(drop).map_err(Error::clone), &worker.watch) {
                worker.keep(first.ok(), &build);
            }
        })?;
        Ok(Self { watch, warnings, thread })
    }

    /// Whether a stream has failed and none has called back since.
    pub fn is_lost(&self) -> bool {
        let current = self.watch.health.current.load(Relaxed);
        (2..RELEASED).contains(&current) && self.watch.health.heard.load(Relaxed) != current
    }

    pub fn take_xruns(&self) -> u64 {
        self.watch.health.xruns.swap(0, Relaxed)
    }

    pub fn warnings(&self) -> impl Iterator<Item = Error> {
        self.warnings.try_iter()
    }

    /// Begins to let the device go.
    pub fn release(&self) {
        self.watch.health.current.store(RELEASED, Relaxed);
        let _ = self.watch.notices.try_send(Notice::Released);
    }

    pub fn is_released(&self) -> bool {
        self.thread.is_finished()
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        self.release();
    }
}

/// The thread's side of a supervisor.
struct Worker {
    request: Request,
    watch: Watch,
    inbox: Receiver<Notice>,
}

impl Worker {
    fn keep(mut self, mut stream: Option<Stream>, build: &impl Build) {
        let mut wait = FIRST_WAIT;
        while self.watch.is_current() {
            let opened = Instant::now();
            let cause = stream.is_some().then(|| self.wait_for_failure());
            let current = &self.watch.health.current;
            let number = self.watch.stream;
            if current.compare_exchange(number, number + 1, Relaxed, Relaxed).is_err() {
                return;
            }
            self.watch.stream += 1;
            if let Some(cause) = cause {
                let message =
                    format!("lost {}, and will reopen it: {cause}", self.request.describe());
                self.watch.warn(Error::new(ErrorKind::Device, message));
                // Dropping joins the stream's thread, which may be stuck for good.
                let _ = quiet::spawn("upbeat-discard", move || drop(stream));
            }
            // A device that opens and fails at once must not be hammered either.
            wait = if opened.elapsed() > LONGEST_WAIT {
                FIRST_WAIT
            } else {
                LONGEST_WAIT.min(wait * 2)
            };
            let _ = self.inbox.recv_timeout(wait);
            quiet::hush();
            let wanted = self.watch.is_current();
            stream = wanted.then(|| self.request.open(&self.watch, build).ok()).flatten();
        }
    }

    /// Returns the cause, which means nothing if the stream was released.
    fn wait_for_failure(&self) -> String {
        let mut counted = 0;
        let mut silent_checks = 0;
        let mut last_error = None;
        while self.watch.is_current() {
            match self.inbox.recv_timeout(CHECK) {
                Ok(Notice::Failed { stream, callbacks, error }) if stream == self.watch.stream => {
                    if !matches!(error.kind(), BackendError | DeviceBusy) {
                        return error.to_string();
                    }
                    counted = callbacks;
                    silent_checks = 0;
                    last_error = Some(error);
                }
                Err(RecvTimeoutError::Timeout) => silent_checks += 1,
                _ => {}
            }
            let callbacks = self.watch.health.callbacks.load(Relaxed);
            if std::mem::replace(&mut counted, callbacks) != callbacks {
                silent_checks = 0;
                last_error = None;
            }
            match &last_error {
                Some(error) if silent_checks >= SILENT_CHECKS_AFTER_ERROR => {
                    return error.to_string();
                }
                _ if silent_checks >= SILENT_CHECKS => break,
                _ => {}
            }
        }
        "it stopped calling back".into()
    }
}
