//! Where the walk stands: what keys it gives out, and which voice and time it is in.

use super::moment::Walk;
use super::slot::Key;
use crate::plan::GateTimes;
use rustc_hash::FxBuildHasher;
use std::any::TypeId;
use std::hash::BuildHasher;

/// An odd constant with well-spread bits: 2⁶⁴ over the golden ratio.
const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
pub(crate) fn combine(a: Key, b: u64) -> Key {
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
    namespace: Key,
    /// When changes here land.
    pub now: u64,
    /// The frame that they are meant for. It is before `now` in a part that joins late.
    pub meant: u64,
    /// Frames by which new nodes here run ahead.
    pub lead: u64,
    /// The gate of the enclosing voice.
    pub gate: Option<GateTimes>,
    /// Whether this part is starting from silence, so that nothing in it needs to fade in.
    pub abrupt: bool,
    /// Whether only this part's tail is wanted, so that its sources are left out.
    pub starved: bool,
    /// Whether this part drives a parameter, and so is not heard itself.
    pub modulates: bool,
}

impl Scope {
    /// The scope of a whole graph.
    pub(super) fn of(walk: Walk) -> Self {
        Self {
            now: walk.moment.now,
            meant: walk.moment.meant,
            abrupt: walk.stamp == 1,
            ..Self::default()
        }
    }

    /// The scope of a voice in this one, which has its own names and gate.
    pub fn of_voice(self, key: Key, gate: GateTimes) -> Self {
        let key = combine(key, 0);
        Self {
            next: key,
            namespace: key,
            gate: Some(gate),
            abrupt: false,
            lead: 0,
            modulates: false,
            ..self
        }
    }

    /// The same, for a voice that is first heard on frame `now` and counts as having begun on `origin`.
    pub fn starting(self, now: u64, origin: u64) -> Self {
        Self { now, meant: origin, abrupt: true, ..self }
    }

    #[inline]
    pub(super) fn next_key(&mut self) -> Key {
        self.next = self.next.wrapping_add(STRIDE);
        self.next
    }

    pub(super) fn name_key(&self, name: &str) -> Key {
        name.bytes().fold(self.namespace, |key, byte| combine(key, byte.into()))
    }
}
