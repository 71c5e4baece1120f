use super::Signal;
use crate::diff::{Diff, Target};
use crate::plan::Bounds;
use std::marker::PhantomData;
use typenum::{U1, U2, Unsigned};

/// One channel.
pub type Mono = U1;
/// Left and right.
pub type Stereo = U2;

/// A signal's channel count: [`Mono`] or [`Stereo`].
#[diagnostic::on_unimplemented(
    message = "a signal is either `Mono` or `Stereo`, and `{Self}` is neither"
)]
pub trait Channels: sealed::Sealed + Copy + Send + Sync + std::fmt::Debug + 'static {
    /// The count as a number.
    const COUNT: usize;
    /// The count of a mix with a signal of `Other` channels.
    ///
    /// typenum's `Max` would put a bound on every generic function that mixes; this does not.
    type Wider<Other: Channels>: Channels;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Mono {}
    impl Sealed for super::Stereo {}
}

impl Channels for Mono {
    const COUNT: usize = Self::USIZE;
    type Wider<Other: Channels> = Other;
}

impl Channels for Stereo {
    const COUNT: usize = Self::USIZE;
    type Wider<Other: Channels> = Self;
}

/// A signal mixed to `C` channels. Made by [`Signal::mono`] and [`Signal::stereo`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Mixed<S, C>(pub(super) S, pub(super) PhantomData<C>);

#[diagnostic::do_not_recommend]
impl<S: Signal, C: Channels> Signal for Mixed<S, C> {
    type Channels = C;

    fn walk(&self, diff: &mut Diff, to: Target) {
        // Whatever comes next spreads a narrower signal by itself.
        if S::Channels::COUNT <= C::COUNT {
            return self.0.walk(diff, to);
        }
        diff.junction(C::COUNT, to, |diff, slot| self.0.walk(diff, slot.input()));
    }

    fn extent(mixed: &Self) -> Option<Bounds> {
        S::extent(&mixed.0)
    }
}
