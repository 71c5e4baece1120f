use super::orientation::{FORWARD, UP};
use super::{Either, Orientation, Signal};
use crate::diff::{Diff, SlotId, type_key};
use std::ops::{Deref, DerefMut};

/// A closed graph, which is what a scene plays: a [`speaker`], or [`Either`] of two.
#[diagnostic::on_unimplemented(
    message = "a scene must play `speaker(..)`",
    label = "this is not a closed graph",
    note = "wrap the signal, as in `speaker(sine(440.0))`, with no `;` after it; mix several as `speaker((a, b))`"
)]
pub trait Graph: Send + Sync + 'static {
    #[doc(hidden)]
    fn walk(&self, diff: &mut Diff);
}

/// A signal connected to the output. It dereferences to that signal, to reach a
/// [`Subgraph`](super::Subgraph)'s fields.
#[derive(Clone, Debug)]
#[must_use]
pub struct Speaker<S> {
    signal: S,
    position: [f64; 3],
    orientation: Orientation,
}

/// Sends a signal to the output, closing the graph.
///
/// ```
/// # use upbeat_graph::signal::*;
/// let graph = speaker((sine(220.0).pan(-1.0), sine(330.0).pan(1.0)).gain(0.2));
/// ```
pub fn speaker<S: Signal>(signal: S) -> Speaker<S> {
    Speaker { signal, position: [0.0; 3], orientation: Orientation::IDENTITY }
}

impl<S> Speaker<S> {
    /// Places and turns the listener, who hears every [placed](Signal::place) signal. Changes glide.
    pub fn listener(self, position: [f64; 3], orientation: Orientation) -> Self {
        Self { position, orientation, ..self }
    }

    /// Gives the signal back, to build another graph around it.
    pub fn into_signal(self) -> S {
        self.signal
    }
}

impl<S> Deref for Speaker<S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.signal
    }
}

impl<S> DerefMut for Speaker<S> {
    fn deref_mut(&mut self) -> &mut S {
        &mut self.signal
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Graph for Speaker<S> {
    fn walk(&self, diff: &mut Diff) {
        let slot = SlotId::SPEAKER;
        diff.varying(type_key::<S>(), |diff| self.signal.walk(diff, slot.input()));
        for (param, coordinate) in (0..).zip(self.position) {
            diff.number(slot, param, coordinate);
        }
        self.orientation.drive(diff, slot, 3, &[FORWARD, UP]);
    }
}

#[diagnostic::do_not_recommend]
impl<A: Graph, B: Graph> Graph for Either<A, B> {
    fn walk(&self, diff: &mut Diff) {
        match self {
            Self::Left(graph) => graph.walk(diff),
            Self::Right(graph) => graph.walk(diff),
        }
    }
}
