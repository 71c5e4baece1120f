//! Handles, which are nothing at run time, and the steps that a wiring's type records.

use super::shape::{OUTPUT, Set, Shape, union};
use std::marker::PhantomData;
use typenum::Unsigned;

/// A node of a wiring that takes no input. `N` is its index.
#[derive(Clone, Copy, Debug, Default)]
pub struct SourceHandle<N>(PhantomData<N>);

/// A node of a wiring that takes input. `N` is its index.
#[derive(Clone, Copy, Debug, Default)]
pub struct EffectHandle<N>(PhantomData<N>);

/// Where a wiring's sound leaves it.
#[derive(Clone, Copy, Debug)]
pub struct Out;

/// A handle, or a tuple of up to eight, that a connection can come from.
#[diagnostic::on_unimplemented(
    message = "a connection cannot come from `{Self}`",
    label = "expected a handle from this wiring's `source`, `effect` or `delay`, or a tuple of them"
)]
pub trait Sends {
    #[doc(hidden)]
    const SET: Set;
}

/// A handle, or a tuple of up to eight, that a connection can go to.
#[diagnostic::on_unimplemented(
    message = "a source takes no input: only an effect, a delay or `Out` can be connected to",
    label = "this cannot receive"
)]
pub trait Receives {
    #[doc(hidden)]
    const SET: Set;
}

impl<N: Unsigned> Sends for SourceHandle<N> {
    const SET: Set = 1 << N::USIZE;
}

impl<N: Unsigned> Sends for EffectHandle<N> {
    const SET: Set = 1 << N::USIZE;
}

impl<N: Unsigned> Receives for EffectHandle<N> {
    const SET: Set = 1 << N::USIZE;
}

impl Receives for Out {
    const SET: Set = 1 << OUTPUT;
}

macro_rules! groups {
    ($side:ident: $last:ident) => {};
    ($side:ident: $first:ident $($rest:ident)+) => {
        #[diagnostic::do_not_recommend]
        impl<$first: $side, $($rest: $side),+> $side for ($first, $($rest),+) {
            const SET: Set = {
                let set = $first::SET;
                $(let set = union(set, $rest::SET);)+
                set
            };
        }
        groups!($side: $($rest)+);
    };
}

groups!(Sends: A B C D E F G H);
groups!(Receives: A B C D E F G H);

/// The steps taken so far.
pub trait Steps: 'static {
    const SHAPE: Shape;
}

pub struct Created<Before, N, const SOURCE: bool, const DELAY: bool>(PhantomData<(Before, N)>);
pub struct Connected<Before, From, To>(PhantomData<(Before, From, To)>);
pub struct Disconnected<Before, From, To>(PhantomData<(Before, From, To)>);
pub struct Destroyed<Before, Nodes>(PhantomData<(Before, Nodes)>);

impl Steps for () {
    const SHAPE: Shape = Shape::EMPTY;
}

impl<B: Steps, N: Unsigned, const SOURCE: bool, const DELAY: bool> Steps
    for Created<B, N, SOURCE, DELAY>
{
    const SHAPE: Shape = B::SHAPE.create(N::USIZE, SOURCE, DELAY);
}

impl<B: Steps, F: Sends + 'static, T: Receives + 'static> Steps for Connected<B, F, T> {
    const SHAPE: Shape = B::SHAPE.connect(F::SET, T::SET);
}

impl<B: Steps, F: Sends + 'static, T: Receives + 'static> Steps for Disconnected<B, F, T> {
    const SHAPE: Shape = B::SHAPE.disconnect(F::SET, T::SET);
}

impl<B: Steps, N: Sends + 'static> Steps for Destroyed<B, N> {
    const SHAPE: Shape = B::SHAPE.destroy(N::SET);
}
