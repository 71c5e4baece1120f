//! Signals made of other signals, with no node of their own.

use super::{Channels, Mixed, Signal, Stereo};
use crate::diff::{Diff, Key, Target, type_key};
use crate::plan::Bounds;
use std::marker::PhantomData;

macro_rules! widest {
    ($only:ident) => { $only::Channels };
    ($first:ident $($rest:ident)+) => { <$first::Channels as Channels>::Wider<widest!($($rest)+)> };
}

macro_rules! mixes {
    ($last:ident) => {};
    ($first:ident $($rest:ident)+) => {
        /// A tuple is a mix.
        #[diagnostic::do_not_recommend]
        impl<$first: Signal, $($rest: Signal),+> Signal for ($first, $($rest),+) {
            type Channels = widest!($first $($rest)+);

            #[expect(non_snake_case, reason = "the type parameters double as bindings")]
            fn walk(&self, diff: &mut Diff, to: Target) {
                let (($first, $($rest),+), to) = (self, to.unnamed());
                $first.walk(diff, to);
                $($rest.walk(diff, to);)+
            }

            #[expect(non_snake_case, reason = "the type parameters double as bindings")]
            fn extent(($first, $($rest),+): &Self) -> Option<Bounds> {
                Some(Signal::extent($first)?$(.plus(Signal::extent($rest)?))+)
            }
        }
        mixes!($($rest)+);
    };
}

mixes!(A B C D E F G H I J K L);

fn sum_extent<S: Signal>(mix: &[S]) -> Option<Bounds> {
    mix.iter().try_fold(Bounds::at(0.0), |sum, signal| Some(sum.plus(S::extent(signal)?)))
}

/// An array is a mix.
#[diagnostic::do_not_recommend]
impl<S: Signal, const N: usize> Signal for [S; N] {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        self.iter().for_each(|signal| signal.walk(diff, to.unnamed()));
    }

    fn extent(mix: &Self) -> Option<Bounds> {
        sum_extent(mix)
    }
}

/// A mix whose members are known by their index. For ones that come and go, see
/// [`Voices`](crate::voices::Voices).
#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Vec<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.varying(0, |diff| self.iter().for_each(|signal| signal.walk(diff, to.unnamed())));
    }

    fn extent(mix: &Self) -> Option<Bounds> {
        sum_extent(mix)
    }
}

/// A signal that fades in when it is `Some` and out when it is `None`.
#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Option<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.varying(0, |diff| self.iter().for_each(|signal| signal.walk(diff, to)));
    }

    fn extent(option: &Self) -> Option<Bounds> {
        sum_extent(option.as_slice())
    }
}

/// One of two signals, or of two graphs, whose types may differ. Changing sides crossfades.
#[derive(Clone, Debug)]
#[must_use]
pub enum Either<A, B> {
    /// The first.
    Left(A),
    /// The second.
    Right(B),
}

/// `if_true` or `if_false`: an `if` whose arms need not have one type.
pub fn either<A, B>(condition: bool, if_true: A, if_false: B) -> Either<A, B> {
    if condition { Either::Left(if_true) } else { Either::Right(if_false) }
}

#[diagnostic::do_not_recommend]
impl<A: Signal, B: Signal> Signal for Either<A, B> {
    type Channels = widest!(A B);

    fn walk(&self, diff: &mut Diff, to: Target) {
        match self {
            Self::Left(signal) => diff.varying(0, |diff| signal.walk(diff, to)),
            Self::Right(signal) => diff.varying(1, |diff| signal.walk(diff, to)),
        }
    }

    fn extent(either: &Self) -> Option<Bounds> {
        match either {
            Self::Left(signal) => A::extent(signal),
            Self::Right(signal) => B::extent(signal),
        }
    }
}

/// A signal of any type, on the heap. When the type inside changes, it crossfades.
#[must_use]
pub struct Boxed<C: Channels = Stereo> {
    walk: Box<WalkFn>,
    shape: Key,
    extent: Option<Bounds>,
    channels: PhantomData<C>,
}

type WalkFn = dyn Fn(&mut Diff, Target) + Send + Sync;

impl<C: Channels> Boxed<C> {
    pub(super) fn new<S: Signal>(signal: S) -> Self {
        let extent = S::extent(&signal);
        let signal = Mixed::<S, C>(signal, PhantomData);
        Self {
            walk: Box::new(move |diff, to| signal.walk(diff, to)),
            shape: type_key::<S>(),
            extent,
            channels: PhantomData,
        }
    }
}

#[diagnostic::do_not_recommend]
impl<C: Channels> Signal for Boxed<C> {
    type Channels = C;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.varying(self.shape, |diff| (self.walk)(diff, to));
    }

    fn extent(boxed: &Self) -> Option<Bounds> {
        boxed.extent
    }
}

impl<C: Channels> std::fmt::Debug for Boxed<C> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Boxed")
    }
}

/// Makes a struct of your own a signal, with its fields as named parameters.
///
/// ```
/// # use upbeat_graph::signal::*;
/// struct Bass {
///     hertz: f64,
///     cutoff: f64,
/// }
///
/// impl Subgraph for Bass {
///     type Channels = Mono;
///
///     fn signal(&self) -> impl Signal {
///         (sawtooth(self.hertz), sine(self.hertz / 2.0)).lowpass(self.cutoff)
///     }
/// }
///
/// let graph = speaker(Bass { hertz: 55.0, cutoff: 400.0 }.gain(0.2));
/// ```
pub trait Subgraph: Send + Sync + 'static {
    /// What its signal is mixed to.
    type Channels: Channels;

    /// Its nodes, as its fields stand now.
    fn signal(&self) -> impl Signal;
}

#[diagnostic::do_not_recommend]
impl<T: Subgraph> Signal for T {
    type Channels = T::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        Mixed::<_, T::Channels>(self.signal(), PhantomData).walk(diff, to);
    }

    fn extent(subgraph: &Self) -> Option<Bounds> {
        Signal::extent(&subgraph.signal())
    }
}
