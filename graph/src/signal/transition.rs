//! How a signal comes, goes and is recognised.

use super::Signal;
use crate::diff::{Diff, Target, type_key};
use crate::plan::Bounds;

/// Made by [`Signal::named`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Named<S>(pub(super) S, pub(super) &'static str);

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Named<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.named(self.1, type_key::<S>(), |diff| {
            self.0.walk(diff, Target { name: Some(self.1), ..to })
        });
    }

    fn extent(named: &Self) -> Option<Bounds> {
        S::extent(&named.0)
    }
}

/// Made by [`Signal::crossfade`], [`Signal::cut`] and [`Signal::ring_out`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Transition<S> {
    pub(super) signal: S,
    pub(super) fade: Option<f32>,
    pub(super) tail: f32,
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Transition<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        self.signal
            .walk(diff, Target { fade: self.fade.or(to.fade), tail: self.tail.max(to.tail), ..to });
    }

    fn extent(transition: &Self) -> Option<Bounds> {
        S::extent(&transition.signal)
    }
}
