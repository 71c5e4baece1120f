//! State that a signal keeps between frames, beside its nodes.

use super::moment::Claims;
use super::scope::combine;
use super::slot::Key;
use rustc_hash::FxHashMap;
use std::any::Any;

struct Memory {
    seen: u64,
    value: Box<dyn Any + Send>,
}

/// Each is forgotten after a frame that does not claim it.
#[derive(Default)]
pub(super) struct Memories {
    by_key: FxHashMap<Key, Memory>,
    claims: Claims,
}

impl Memories {
    /// Claims the state under `key`. A second claim in one walk gets state of its own. Returns the
    /// key that it is kept under, and its value.
    pub fn recall<T: Any + Send + Copy + Default>(&mut self, mut key: Key, stamp: u64) -> (Key, T) {
        while let Some(memory) = self.by_key.get_mut(&key) {
            match memory.value.downcast_ref() {
                Some(&value) if memory.seen != stamp => {
                    memory.seen = stamp;
                    self.claims.keep();
                    return (key, value);
                }
                _ => key = combine(key, 1),
            }
        }
        self.claims.add();
        self.by_key.insert(key, Memory { seen: stamp, value: Box::new(T::default()) });
        (key, T::default())
    }

    /// Changes state that this walk has claimed.
    pub fn remember<T: Any>(&mut self, key: Key, value: T) {
        if let Some(kept) = self.by_key.get_mut(&key).and_then(|kept| kept.value.downcast_mut()) {
            *kept = value;
        }
    }

    pub fn forget_unclaimed(&mut self, stamp: u64) {
        if self.claims.close() {
            self.by_key.retain(|_, memory| memory.seen == stamp);
        }
    }
}
