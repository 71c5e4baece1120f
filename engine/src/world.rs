use crate::sync::lock;
use std::sync::{Arc, Mutex};

/// A value that any thread can set and that each frame samples, such as a knob or the pointer.
/// Clones share it.
///
/// ```
/// # use upbeat_engine::*;
/// let cutoff = World::new(400.0);
/// let knob = cutoff.clone();
/// std::thread::spawn(move || knob.write(900.0)).join().unwrap();
/// assert_eq!(cutoff.read(), 900.0);
/// ```
#[derive(Debug, Default)]
pub struct World<W>(Arc<Mutex<Versioned<W>>>);

#[derive(Debug, Default)]
struct Versioned<W> {
    value: W,
    writes: u64,
}

impl<W> World<W> {
    /// A world that starts at `value`.
    pub fn new(value: W) -> Self {
        Self(Arc::new(Mutex::new(Versioned { value, writes: 0 })))
    }

    /// A copy of the value.
    pub fn read(&self) -> W
    where
        W: Clone,
    {
        lock(&self.0).value.clone()
    }

    /// Replaces the value.
    pub fn write(&self, value: W) {
        drop(self.modify(|old| std::mem::replace(old, value)));
    }

    /// Changes the value in place. The scene waits while `change` runs, so keep it short.
    pub fn modify<R>(&self, change: impl FnOnce(&mut W) -> R) -> R {
        let mut held = lock(&self.0);
        held.writes += 1;
        change(&mut held.value)
    }

    /// Brings a copy up to date, cloning only if it has been written since.
    pub(crate) fn refresh(&self, copy: &mut W, writes_seen: &mut Option<u64>)
    where
        W: Clone,
    {
        let held = lock(&self.0);
        if writes_seen.replace(held.writes) != Some(held.writes) {
            copy.clone_from(&held.value);
        }
    }
}

impl<W> Clone for World<W> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
