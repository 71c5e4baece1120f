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
pub trait Sends: Group {}

/// A handle, or a tuple of up to eight, that a connection can go to.
#[diagnostic::on_unimplemented(
    message = "a source takes no input: only an effect, a delay or `Out` can be connected to",
    label = "this cannot receive"
)]
pub trait Receives: Group {}

/// The nodes that handles name. It cannot be named outside this crate, which seals the two above.
pub trait Group: 'static {
    const SET: Set;
}

impl<N: Unsigned> Sends for SourceHandle<N> {}
impl<N: Unsigned> Sends for EffectHandle<N> {}
impl<N: Unsigned> Receives for EffectHandle<N> {}
impl Receives for Out {}

impl<N: Unsigned> Group for SourceHandle<N> {
    const SET: Set = 1 << N::USIZE;
}

impl<N: Unsigned> Group for EffectHandle<N> {
    const SET: Set = 1 << N::USIZE;
}

impl Group for Out {
    const SET: Set = 1 << OUTPUT;
}

macro_rules! groups {
    ($last:ident) => {};
    ($first:ident $($rest:ident)+) => {
        #[diagnostic::do_not_recommend]
        impl<$first: Sends, $($rest: Sends),+> Sends for ($first, $($rest),+) {}
        #[diagnostic::do_not_recommend]
        impl<$first: Receives, $($rest: Receives),+> Receives for ($first, $($rest),+) {}
        impl<$first: Group, $($rest: Group),+> Group for ($first, $($rest),+) {
            const SET: Set = {
                let set = $first::SET;
                $(let set = union(set, $rest::SET);)+
                set
            };
        }
        groups!($($rest)+);
    };
}

groups!(A B C D E F G H);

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

impl<B: Steps, F: Sends, T: Receives> Steps for Connected<B, F, T> {
    const SHAPE: Shape = B::SHAPE.connect(F::SET, T::SET);
}

impl<B: Steps, F: Sends, T: Receives> Steps for Disconnected<B, F, T> {
    const SHAPE: Shape = B::SHAPE.disconnect(F::SET, T::SET);
}

impl<B: Steps, N: Sends> Steps for Destroyed<B, N> {
    const SHAPE: Shape = B::SHAPE.destroy(N::SET);
}
