use crate::sync::lock;
use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use upbeat_score::{Error, ErrorKind};
use web_time::Instant;

/// A bounded queue of events for one scene. Clones share it, and any thread can send.
///
/// A trigger wakes the scene at once and has a frame of its own. Whatever that frame changes is
/// heard a small, steady latency after the trigger's stamp.
///
/// ```
/// # use upbeat_engine::*;
/// let keys = Triggers::new(1);
/// keys.try_send(60)?;
/// assert!(matches!(keys.try_send(64), Err(SendError::Full(64))));
/// # Ok::<(), upbeat_score::Error>(())
/// ```
pub struct Triggers<T>(Arc<Shared<T>>);

struct Shared<T> {
    queue: Mutex<Queue<T>>,
    room: Condvar,
}

struct Queue<T> {
    events: VecDeque<(Stamp, T)>,
    capacity: usize,
    closed: Option<Error>,
    waker: Option<Waker>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Stamp {
    Happened(Instant),
    SceneTime(f64),
}

/// A trigger that was not sent, given back.
#[non_exhaustive]
pub enum SendError<T> {
    /// The queue has no room.
    Full(T),
    /// The queue was closed with this error, or its scene has ended.
    Closed(T, Error),
}

impl<T> Triggers<T> {
    /// A queue that holds `capacity` triggers, and at least one.
    pub fn new(capacity: usize) -> Self {
        let capacity = capacity.max(1);
        let events = VecDeque::with_capacity(capacity.min(4_096));
        let queue = Mutex::new(Queue { events, capacity, closed: None, waker: None });
        Self(Arc::new(Shared { queue, room: Condvar::new() }))
    }

    /// Sends a trigger that happened now, if there is room.
    pub fn try_send(&self, trigger: T) -> Result<(), SendError<T>> {
        self.try_send_stamped(Instant::now(), trigger)
    }

    /// Sends a trigger that happened at `stamp`, if there is room. Triggers keep the spacing of their
    /// stamps, however they are delivered.
    pub fn try_send_stamped(&self, stamp: Instant, trigger: T) -> Result<(), SendError<T>> {
        Self::push(lock(&self.0.queue), Stamp::Happened(stamp), trigger)
    }

    /// Sends a trigger whose frame has scene `time` as its [`now`](crate::Env::now), if there is room.
    pub fn try_send_at(&self, time: f64, trigger: T) -> Result<(), SendError<T>> {
        Self::push(lock(&self.0.queue), Stamp::SceneTime(time), trigger)
    }

    /// Sends a trigger that happened now, waiting for room. A page's thread cannot wait, so in a
    /// browser this is [`try_send`](Self::try_send).
    pub fn send(&self, trigger: T) -> Result<(), SendError<T>> {
        let stamp = Stamp::Happened(Instant::now());
        let must_wait = |queue: &mut Queue<T>| {
            !cfg!(target_family = "wasm") && queue.closed.is_none() && queue.is_full()
        };
        let queue = self
            .0
            .room
            .wait_while(lock(&self.0.queue), must_wait)
            .unwrap_or_else(PoisonError::into_inner);
        Self::push(queue, stamp, trigger)
    }

    /// Refuses all later sends and wakes those who wait, with this error. The scene gets what is
    /// already queued, and then ends with it.
    pub fn close(&self, reason: Error) {
        let mut queue = lock(&self.0.queue);
        queue.closed.get_or_insert(reason);
        self.0.room.notify_all();
        Self::wake(queue);
    }

    fn push(
        mut queue: MutexGuard<'_, Queue<T>>,
        stamp: Stamp,
        trigger: T,
    ) -> Result<(), SendError<T>> {
        if let Some(reason) = &queue.closed {
            return Err(SendError::Closed(trigger, reason.clone()));
        }
        if queue.is_full() {
            return Err(SendError::Full(trigger));
        }
        queue.events.push_back((stamp, trigger));
        Self::wake(queue);
        Ok(())
    }

    /// Unlocks first, as a browser's waker may run the scheduler there and then.
    fn wake(queue: MutexGuard<'_, Queue<T>>) {
        let waker = queue.waker.clone();
        drop(queue);
        waker.into_iter().for_each(Waker::wake);
    }

    pub(crate) fn set_waker(&self, waker: Waker) {
        lock(&self.0.queue).waker = Some(waker);
    }

    /// Moves what is queued into `events`, up to the first that is not ready.
    pub(crate) fn drain(&self, events: &mut Vec<(Stamp, T)>, is_ready: impl Fn(&Stamp) -> bool) {
        let mut queue = lock(&self.0.queue);
        if queue.is_full() {
            self.0.room.notify_all();
        }
        let ready = queue.events.iter().take_while(|(stamp, _)| is_ready(stamp)).count();
        events.extend(queue.events.drain(..ready));
    }

    /// Why it was closed, if it has been.
    pub(crate) fn closed(&self) -> Option<Error> {
        lock(&self.0.queue).closed.clone()
    }
}

impl<T> Queue<T> {
    fn is_full(&self) -> bool {
        self.events.len() >= self.capacity
    }
}

impl<T> Default for Triggers<T> {
    /// Room for 4,096 triggers.
    fn default() -> Self {
        Self::new(4_096)
    }
}

impl<T> Clone for Triggers<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for Triggers<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Triggers({} queued)", lock(&self.0.queue).events.len())
    }
}

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full(_) => f.write_str("the trigger queue is full"),
            Self::Closed(_, reason) => write!(f, "the trigger queue is closed: {reason}"),
        }
    }
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<T> std::error::Error for SendError<T> {}

impl<T> From<SendError<T>> for Error {
    fn from(error: SendError<T>) -> Self {
        match error {
            SendError::Full(_) => Self::new(ErrorKind::Limit, error.to_string()),
            SendError::Closed(_, reason) => reason,
        }
    }
}
