//! The thread that owns a stream, notices when it fails, and opens it again.
//!
//! Opening and dropping a stream can each block for as long as the system likes, so the scheduler
//! only ever reads atomics and queues from here.

use super::request::{Build, Request};
use crate::quiet;
use cpal::ErrorKind::{BackendError, DeviceBusy};
use cpal::Stream;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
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

/// Streams are numbered from 1, so that one that was given up can tell.
#[derive(Default)]
struct Health {
    /// The stream that may use the renderer.
    current: AtomicU64,
    /// The latest stream to have called back.
    heard: AtomicU64,
    callbacks: AtomicU64,
    xruns: AtomicU64,
}

enum Event {
    /// A stream's first error since the count of callbacks reached this.
    Failed { stream: u64, callbacks: u64, error: cpal::Error },
    /// `Health::current` has changed.
    Released,
}

/// The value of `Health::current` once no stream is wanted.
const RELEASED: u64 = u64::MAX;

/// What a stream's callbacks tell its keeper through.
#[derive(Clone)]
pub struct Watch {
    stream: u64,
    health: Arc<Health>,
    events: SyncSender<Event>,
    warnings: SyncSender<Error>,
}

impl Watch {
    /// False once the stream has been given up. It may yet wake, and must then do nothing.
    pub fn is_current(&self) -> bool {
        self.health.current.load(Relaxed) == self.stream
    }

    /// Counts a callback.
    pub fn beat(&self) {
        self.health.heard.fetch_max(self.stream, Relaxed);
        self.health.callbacks.fetch_add(1, Relaxed);
    }

    /// cpal's error callback. It may run on the audio thread, and in a tight loop.
    pub fn on_error(&self) -> impl FnMut(cpal::Error) + Send + 'static {
        let (watch, mut told_at) = (self.clone(), None);
        move |error| match error.kind() {
            _ if !watch.is_current() => {}
            cpal::ErrorKind::Xrun => drop(watch.health.xruns.fetch_add(1, Relaxed)),
            // The stream plays on after these two.
            cpal::ErrorKind::DeviceChanged => {}
            cpal::ErrorKind::RealtimeDenied => watch.warn(Error::wrap(ErrorKind::Device, error)),
            _ => {
                let callbacks = watch.health.callbacks.load(Relaxed);
                if told_at.replace(callbacks) != Some(callbacks) {
                    let stream = watch.stream;
                    let _ = watch.events.try_send(Event::Failed { stream, callbacks, error });
                } else {
                    // No audio has moved since the last error, and cpal would spin on the next.
                    std::thread::sleep(Duration::from_micros(500));
                }
            }
        }
    }

    /// Passes a warning on, unless many are waiting already.
    pub fn warn(&self, warning: Error) {
        let _ = self.warnings.try_send(warning);
    }
}

/// Keeps a stream open until it is released or dropped.
pub struct Keeper {
    watch: Watch,
    warnings: Receiver<Error>,
    thread: JoinHandle<()>,
}

impl Keeper {
    /// Waits for the first attempt, and fails if it does.
    pub fn open(request: Request, build: impl Build) -> Result<Self, Error> {
        let (sender, outcome) = mpsc::channel();
        let panicked = request.direction.fault(request.name.as_deref(), "its driver panicked");
        let keeper = Self::start(request, build, move |first, _| {
            let _ = sender.send(first.clone());
            first.is_ok()
        })?;
        outcome.recv().unwrap_or(Err(panicked)).map(|()| keeper)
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
        let ((events, inbox), (warn, warnings)) = (mpsc::sync_channel(8), mpsc::sync_channel(16));
        let health = Arc::new(Health { current: 1.into(), ..Health::default() });
        let watch = Watch { stream: 1, health, events, warnings: warn };
        let duty = Duty { request, watch: watch.clone(), inbox };
        let thread = quiet::spawn("upbeat-device", move || {
            let first = duty.request.open(&duty.watch, &build);
            if go_on(first.as_ref().map(drop).map_err(Error::clone), &duty.watch) {
                duty.keep(first.ok(), &build);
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
        let _ = self.watch.events.try_send(Event::Released);
    }

    pub fn is_released(&self) -> bool {
        self.thread.is_finished()
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.release();
    }
}

/// The thread's side of a keeper.
struct Duty {
    request: Request,
    watch: Watch,
    inbox: Receiver<Event>,
}

impl Duty {
    fn keep(mut self, mut stream: Option<Stream>, build: &impl Build) {
        let mut wait = FIRST_WAIT;
        while self.watch.is_current() {
            let opened = Instant::now();
            let cause = stream.is_some().then(|| self.wait_for_failure());
            let (current, number) = (&self.watch.health.current, self.watch.stream);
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
        let (mut counted, mut silent_checks, mut last_error) = (0, 0, None);
        while self.watch.is_current() {
            match self.inbox.recv_timeout(CHECK) {
                Ok(Event::Failed { stream, callbacks, error }) if stream == self.watch.stream => {
                    if !matches!(error.kind(), BackendError | DeviceBusy) {
                        return error.to_string();
                    }
                    (counted, silent_checks, last_error) = (callbacks, 0, Some(error));
                }
                Err(RecvTimeoutError::Timeout) => silent_checks += 1,
                _ => {}
            }
            let callbacks = self.watch.health.callbacks.load(Relaxed);
            if std::mem::replace(&mut counted, callbacks) != callbacks {
                (silent_checks, last_error) = (0, None);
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
