//! The nodes of a wiring, and how a finished one is walked.

use super::shape::{OUTPUT, Shape};
use crate::diff::{Diff, Key, SlotId, Target, type_key};
use crate::param::Param;
use crate::signal::{Channels, Signal, claim_line};
use std::marker::PhantomData;
use upbeat_score::node::Kind;

/// A node's input and output. Each is a junction, unless the node is a delay and serves as both.
type Terminals = (SlotId, SlotId);

pub trait Part: Send + Sync + 'static {
    fn walk(&self, diff: &mut Diff, channels: usize, out: Target) -> Terminals;

    fn shape(&self) -> Key {
        type_key::<Self>()
    }
}

#[derive(Clone, Debug)]
pub struct SourcePart<S>(pub(super) S);

#[derive(Clone, Debug)]
pub struct EffectPart<S>(pub(super) u64, pub(super) S);

#[derive(Clone, Debug)]
pub struct DelayPart<T>(pub(super) T);

impl<S: Signal> Part for SourcePart<S> {
    fn walk(&self, diff: &mut Diff, channels: usize, out: Target) -> Terminals {
        let output = diff.claim(Kind::Gain, channels, out);
        self.0.walk(diff, output.input());
        (output, output)
    }
}

impl<S: Signal> Part for EffectPart<S> {
    fn walk(&self, diff: &mut Diff, channels: usize, out: Target) -> Terminals {
        let [input, output] = [(); 2].map(|()| diff.claim(Kind::Gain, channels, out));
        diff.tapping(self.0, input, &self.1, output.input());
        (input, output)
    }
}

impl<T: Param> Part for DelayPart<T> {
    fn walk(&self, diff: &mut Diff, channels: usize, out: Target) -> Terminals {
        let delay = claim_line(diff, &self.0, None, channels, out);
        self.0.drive(diff, delay, 0);
        (delay, delay)
    }
}

/// The parts made so far, as a list in a type.
pub trait Parts: Send + Sync + 'static {
    const COUNT: usize;

    fn each(&self, visit: &mut dyn FnMut(usize, &dyn Part));
}

impl Parts for () {
    const COUNT: usize = 0;

    fn each(&self, _: &mut dyn FnMut(usize, &dyn Part)) {}
}

impl<Earlier: Parts, P: Part> Parts for (Earlier, P) {
    const COUNT: usize = Earlier::COUNT + 1;

    fn each(&self, visit: &mut dyn FnMut(usize, &dyn Part)) {
        self.0.each(visit);
        visit(Earlier::COUNT, &self.1);
    }
}

/// A wiring that has been checked. Made by [`Wiring::finish`](super::Wiring::finish).
#[derive(Clone)]
#[must_use]
pub struct Wired<C, P> {
    pub(super) parts: P,
    pub(super) shape: &'static Shape,
    pub(super) channels: PhantomData<C>,
}

#[diagnostic::do_not_recommend]
impl<C: Channels, P: Parts> Signal for Wired<C, P> {
    type Channels = C;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.junction(C::COUNT, to, |diff, out| {
            let mut ends = [(out, out); OUTPUT + 1];
            // Two wirings of the same parts differ only in their edges, so a patch between them sends those.
            self.parts.each(&mut |index, part| {
                diff.effect(to, part.shape().wrapping_add(index as u64), |diff| {
                    diff.varying(0, |diff| {
                        if self.shape.alive >> index & 1 == 1 {
                            ends[index] = part.walk(diff, C::COUNT, out.input());
                        }
                    });
                });
            });
            for (from, mut feeds) in self.shape.feeds.into_iter().enumerate().take(P::COUNT) {
                while feeds != 0 {
                    diff.link(ends[from].1, 0, ends[feeds.trailing_zeros() as usize].0.input());
                    feeds &= feeds - 1;
                }
            }
        });
    }
}

impl<C, P: Parts> std::fmt::Debug for Wired<C, P> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Wired({} nodes)", self.shape.alive.count_ones() - 1)
    }
}
