//! Step-by-step wiring, for graphs that chains, fan-out and feedback cannot spell.

mod handles;
mod parts;
mod shape;

pub use handles::{EffectHandle, Out, Receives, Sends, SourceHandle};
pub use parts::Wired;

use crate::param::Param;
use crate::signal::{Channels, Mono, Signal, Stereo, Tap, fresh_token};
use handles::{Connected, Created, Destroyed, Disconnected, Steps};
use parts::{DelayPart, EffectPart, Parts, SourcePart};
use std::marker::PhantomData;
use std::ops::Add;
use typenum::{Add1, B1, U0, Unsigned};

/// Builds any topology one step at a time. Its type records the steps, and
/// [`finish`](Self::finish) has the compiler check them:
///
/// - every node reaches [`Out`];
/// - every effect and delay has input, and no source has any;
/// - no two nodes are connected twice, and no destroyed node is used;
/// - every cycle passes through a [`delay`](Self::delay).
///
/// Input into a source is a type error. The rest are constant assertions, which `cargo build` and
/// `cargo test` report and `cargo check` does not.
///
/// ```
/// # use upbeat_graph::{signal::*, wiring::*};
/// // Two echoes that feed each other.
/// let (wiring, dry) = Wiring::stereo().source(square(220.0));
/// let (wiring, early) = wiring.delay(0.25);
/// let (wiring, late) = wiring.delay(0.375);
/// let (wiring, left) = wiring.effect(|input| input.mono().pan(-1.0).gain(0.6));
/// let (wiring, right) = wiring.effect(|input| input.mono().pan(1.0).gain(0.6));
/// let ping_pong = wiring
///     .connect(dry, (early, Out))
///     .connect(early, left)
///     .connect(left, (late, Out))
///     .connect(late, right)
///     .connect(right, (early, Out))
///     .finish();
/// ```
#[must_use]
pub struct Wiring<C, N = U0, P = (), S = ()> {
    parts: P,
    recorded: PhantomData<(C, N, S)>,
}

impl Wiring<Mono> {
    /// An empty wiring whose connections carry one channel.
    pub fn mono() -> Self {
        Self::of(())
    }
}

impl Wiring<Stereo> {
    /// An empty wiring whose connections carry two channels.
    pub fn stereo() -> Self {
        Self::of(())
    }
}

/// A wiring with one more node, and that node's handle.
type Grown<C, N, P, S, Part, Handle, const SOURCE: bool, const DELAY: bool> =
    (Wiring<C, Add1<N>, (P, Part), Created<S, N, SOURCE, DELAY>>, Handle);

impl<C: Channels, N: Unsigned + Add<B1>, P: Parts, S: Steps> Wiring<C, N, P, S> {
    /// Creates a node that sends any signal.
    pub fn source<I: Signal>(
        self,
        signal: I,
    ) -> Grown<C, N, P, S, SourcePart<I>, SourceHandle<N>, true, false> {
        (Wiring::of((self.parts, SourcePart(signal))), SourceHandle::default())
    }

    /// Creates a node that passes the mix of its inputs through `chain`.
    pub fn effect<E: Signal>(
        self,
        chain: impl FnOnce(Tap<C>) -> E,
    ) -> Grown<C, N, P, S, EffectPart<E>, EffectHandle<N>, false, false> {
        let token = fresh_token();
        (
            Wiring::of((self.parts, EffectPart(token, chain(Tap::new(token, 0))))),
            EffectHandle::default(),
        )
    }

    /// Creates a delay, which a cycle may pass through. In a cycle it is at least 128 frames long.
    pub fn delay<T: Param>(
        self,
        seconds: T,
    ) -> Grown<C, N, P, S, DelayPart<T>, EffectHandle<N>, false, true> {
        (Wiring::of((self.parts, DelayPart(seconds))), EffectHandle::default())
    }

    /// Connects each of `from` to each of `to`.
    pub fn connect<F: Sends, T: Receives>(
        self,
        _from: F,
        _to: T,
    ) -> Wiring<C, N, P, Connected<S, F, T>> {
        Wiring::of(self.parts)
    }

    /// Undoes the connection from each of `from` to each of `to`.
    pub fn disconnect<F: Sends, T: Receives>(
        self,
        _from: F,
        _to: T,
    ) -> Wiring<C, N, P, Disconnected<S, F, T>> {
        Wiring::of(self.parts)
    }

    /// Removes nodes and their connections.
    pub fn destroy<F: Sends>(self, _nodes: F) -> Wiring<C, N, P, Destroyed<S, F>> {
        Wiring::of(self.parts)
    }

    /// Checks the wiring, and makes it a signal like any other.
    pub fn finish(self) -> Wired<C, P> {
        Wired { parts: self.parts, shape: const { &S::SHAPE.finish() }, channels: PhantomData }
    }
}

impl<C, N, P, S> Wiring<C, N, P, S> {
    fn of(parts: P) -> Self {
        Self { parts, recorded: PhantomData }
    }
}

impl<C, N: Unsigned, P, S> std::fmt::Debug for Wiring<C, N, P, S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Wiring({} nodes made)", N::USIZE)
    }
}
