//! How a node of this frame is known to be a node of the last.

use super::{Diff, Span, Target};
use rustc_hash::FxBuildHasher;
use std::any::{Any, TypeId};
use std::hash::BuildHasher;

/// A 64-bit digest of where something stands in a graph.
pub(crate) type Key = u64;

/// An odd constant with well-spread bits: 2⁶⁴ over the golden ratio.
const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
pub(super) fn combine(a: Key, b: u64) -> Key {
    let product = u128::from(a ^ STRIDE) * u128::from(b.wrapping_add(1).wrapping_mul(STRIDE) | 1);
    (product >> 64) as u64 ^ product as u64 ^ b
}

pub(crate) fn type_key<T: ?Sized + 'static>() -> Key {
    FxBuildHasher.hash_one(TypeId::of::<T>())
}

/// A part of the graph whose shape its type fixes, so that its nodes can simply be counted.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scope {
    pub(super) next: Key,
    /// Keeps the names inside one voice apart from those of another.
    pub(super) namespace: Key,
    /// When changes here land.
    pub now: u64,
    /// The gate of the enclosing voice.
    pub gate: Option<Span>,
    /// Whether this part is starting from silence, so that nothing in it needs to fade in.
    pub abrupt: bool,
    /// Whether only this part's tail is wanted, so that its sources are left out.
    pub starved: bool,
}

impl Scope {
    /// A voice has its own names, time and gate.
    pub fn of_voice(key: Key, now: u64, gate: Span, abrupt: bool, starved: bool) -> Self {
        let key = combine(key, 0);
        Self { next: key, namespace: key, now, gate: Some(gate), abrupt, starved }
    }

    /// Frames since its gate opened, if it is a voice that is joining late.
    pub fn elapsed(&self) -> u64 {
        self.gate.and_then(|gate| gate.open).map_or(0, |open| self.now.saturating_sub(open))
            * u64::from(self.abrupt)
    }
}

/// State that a signal keeps between frames.
pub(super) struct Memory {
    pub seen: u64,
    value: Box<dyn Any + Send>,
}

impl Diff {
    #[inline]
    pub(crate) fn next_key(&mut self) -> Key {
        self.scope.next = self.scope.next.wrapping_add(STRIDE);
        self.scope.next
    }

    pub(super) fn name_key(&self, name: &str) -> Key {
        name.bytes().fold(self.scope.namespace, |key, byte| combine(key, byte.into()))
    }

    /// Walks a part whose shape can vary. It is the same part for as long as `variant` is the same.
    #[inline]
    pub(crate) fn varying(&mut self, variant: u64, walk: impl FnOnce(&mut Self)) {
        let key = self.next_key();
        self.rooted(combine(key, variant), walk);
    }

    /// Walks a part that is known by its name and type, wherever it stands.
    pub(crate) fn named(&mut self, name: &str, shape: Key, walk: impl FnOnce(&mut Self)) {
        self.rooted(combine(self.name_key(name), shape), walk);
    }

    /// Walks the nodes that an effect adds after its input. If the effect is named, they are known by
    /// that and their own `shape`, so that they keep running whatever comes to feed them.
    #[inline]
    pub(crate) fn effect(&mut self, to: Target, shape: Key, walk: impl FnOnce(&mut Self)) {
        match to.name {
            Some(name) => self.named(name, combine(shape, 0), walk),
            None => walk(self),
        }
    }

    #[inline]
    fn rooted(&mut self, key: Key, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.scope.next, key);
        walk(self);
        self.scope.next = outer;
    }

    /// Walks a part that has a scope of its own.
    pub(crate) fn within<T>(&mut self, scope: Scope, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = walk(self);
        self.scope = outer;
        result
    }

    /// Claims the state kept under `key` and `salt`, which is forgotten after a frame that does not
    /// claim it. A second claim in one frame gets state of its own. Returns its key and value.
    pub(crate) fn recall<T: Any + Send + Copy + Default>(
        &mut self,
        key: Key,
        salt: u64,
    ) -> (Key, T) {
        let mut key = combine(key, salt);
        while let Some(memory) = self.memories.get_mut(&key) {
            match memory.value.downcast_ref() {
                Some(&value) if memory.seen != self.stamp => {
                    memory.seen = self.stamp;
                    self.claims.kept += 1;
                    return (key, value);
                }
                _ => key = combine(key, 1),
            }
        }
        self.claims.new += 1;
        self.memories.insert(key, Memory { seen: self.stamp, value: Box::new(T::default()) });
        (key, T::default())
    }

    /// Changes state that this frame has claimed.
    pub(crate) fn remember<T: Any>(&mut self, key: Key, value: T) {
        if let Some(kept) =
            self.memories.get_mut(&key).and_then(|memory| memory.value.downcast_mut())
        {
            *kept = value;
        }
    }
}
