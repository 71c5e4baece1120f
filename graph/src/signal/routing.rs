//! Signals that are used more than once, or in a loop.

use super::{Channels, Signal, Stereo, claim_line};
use crate::diff::{Diff, SlotId, Target, type_key};
use crate::param::Param;
use crate::plan::Bounds;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use upbeat_score::Error;
use upbeat_score::instruction::Port;
use upbeat_score::node::Kind;

/// A number that no other call gives. Tokens only tell things apart, and never reach an instruction.
pub(crate) fn fresh_token() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// Stands for a shared signal inside the closure that it is given to. Copy it as often as you like.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Tap<C> {
    token: u64,
    output: u8,
    extent: Option<Bounds>,
    channels: PhantomData<C>,
}

impl<C> Tap<C> {
    pub(crate) fn new(token: u64, output: u8) -> Self {
        Self { token, output, extent: None, channels: PhantomData }
    }

    /// The same, for a signal whose bounds are known.
    pub(super) fn within(self, extent: Option<Bounds>) -> Self {
        Self { extent, ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<C: Channels> Signal for Tap<C> {
    type Channels = C;

    fn walk(&self, diff: &mut Diff, to: Target) {
        match diff.taps.iter().rfind(|(token, _)| *token == self.token) {
            Some(&(_, slot)) => diff.link(slot, self.output, to),
            None => {
                diff.fail(Error::invalid("a tap was used outside the closure that it was given to"))
            }
        }
    }

    fn extent(tap: &Self) -> Option<Bounds> {
        tap.extent
    }
}

impl Diff {
    /// Walks `signal` with the taps of `token` standing for `slot`.
    pub(crate) fn tapping(&mut self, token: u64, slot: SlotId, signal: &impl Signal, to: Target) {
        self.taps.push((token, slot));
        signal.walk(self, to);
        self.taps.pop();
    }
}

/// Made by [`Signal::fan_out`].
#[derive(Clone, Debug)]
#[must_use]
pub struct FanOut<S, B> {
    pub(super) input: S,
    pub(super) token: u64,
    pub(super) branches: B,
}

#[diagnostic::do_not_recommend]
impl<S: Signal, B: Signal> Signal for FanOut<S, B> {
    type Channels = B::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let slot = diff.claim(Kind::Gain, S::Channels::COUNT, to.unnamed());
        self.input.walk(diff, slot.input());
        diff.effect(to, type_key::<B>(), |diff| diff.tapping(self.token, slot, &self.branches, to));
    }

    fn extent(fan_out: &Self) -> Option<Bounds> {
        B::extent(&fan_out.branches)
    }
}

/// Made by [`Signal::split`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Split<S, B>(pub(super) FanOut<S, B>);

#[diagnostic::do_not_recommend]
impl<S: Signal, B: Signal> Signal for Split<S, B> {
    type Channels = B::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let FanOut { input, token, branches } = &self.0;
        let slot = diff.claim(Kind::Split, Stereo::COUNT, to.unnamed());
        // A splitter leaves its right output silent for mono input, so a gain spreads that first.
        diff.node(Kind::Gain, Stereo::COUNT, slot.input(), |diff, spread| {
            input.walk(diff, spread.input())
        });
        diff.effect(to, type_key::<B>(), |diff| diff.tapping(*token, slot, branches, to));
    }
}

/// Made by [`merge`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Merge<L, R>(L, R);

/// A stereo signal from a left and a right, each mixed to mono.
pub fn merge<L: Signal, R: Signal>(left: L, right: R) -> Merge<L, R> {
    Merge(left, right)
}

#[diagnostic::do_not_recommend]
impl<L: Signal, R: Signal> Signal for Merge<L, R> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.node(Kind::Merge, Stereo::COUNT, to, |diff, slot| {
            self.0.walk(diff, slot.port(Port::Input(0)));
            self.1.walk(diff, slot.port(Port::Input(1)));
        });
    }
}

/// Made by [`Signal::feedback`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Feedback<S, T, B> {
    pub(super) input: S,
    pub(super) time: T,
    pub(super) max: Option<f64>,
    pub(super) token: u64,
    pub(super) back: B,
}

impl<S, T, B> Feedback<S, T, B> {
    /// Fixes the longest time, as [`Delay::max`](super::Delay::max) does.
    pub fn max(self, seconds: f64) -> Self {
        Self { max: Some(seconds), ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, T: Param, B: Signal> Signal for Feedback<S, T, B> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let channels = S::Channels::COUNT;
        diff.junction(channels, to, |diff, sum| {
            self.input.walk(diff, sum.input());
            diff.effect(to, type_key::<(T, B)>(), |diff| {
                let delay = claim_line(diff, &self.time, self.max, channels, sum.input());
                diff.link(sum, 0, delay.input());
                self.time.drive(diff, delay, 0);
                diff.tapping(self.token, delay, &self.back, sum.input());
            });
        });
    }
}
