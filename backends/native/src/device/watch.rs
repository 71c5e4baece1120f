//! What a stream's callbacks tell the thread that supervises it, without ever waiting.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::SyncSender;
use std::time::Duration;
use upbeat_score::{Error, ErrorKind};

/// Streams are numbered from 1, so that one that was given up can tell.
#[derive(Default)]
pub(super) struct Health {
    /// The stream that may use the renderer.
    pub current: AtomicU64,
    /// The latest stream to have called back.
    pub heard: AtomicU64,
    pub callbacks: AtomicU64,
    pub xruns: AtomicU64,
}

pub(super) enum Notice {
    /// A stream's first error since the count of callbacks reached this.
    Failed { stream: u64, callbacks: u64, error: cpal::Error },
    /// `Health::current` has changed.
    Released,
}

/// The value of `Health::current` once no stream is wanted.
pub(super) const RELEASED: u64 = u64::MAX;

/// What a stream's callbacks tell its supervisor through.
#[derive(Clone)]
pub struct Watch {
    pub(super) stream: u64,
    pub(super) health: Arc<Health>,
    pub(super) notices: SyncSender<Notice>,
    pub(super) warnings: SyncSender<Error>,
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
        let watch = self.clone();
        let mut told_at = None;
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
                    let _ = watch.notices.try_send(Notice::Failed { stream, callbacks, error });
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
