//! Scenes: what is played in each frame, and what comes next.
//!
//! A [`Scene`] is stepped once a frame, and shows a graph to the diff or ends. [`looping`] makes one
//! from a closure, a [`Section`] can branch to another, and a [`Replay`] sends a score's instructions
//! with no graph at all.

mod boxed;
mod looping;
mod next;
mod replay;
mod section;

pub use boxed::BoxedScene;
pub use looping::{Looping, looping, looping_with};
pub use next::Next;
pub use replay::Replay;
pub use section::{Frame, Piece, Section};

use crate::Env;
use upbeat_graph::diff::{Diff, Moment};
use upbeat_graph::signal::Graph;
use upbeat_score::{Error, Format};

/// A piece of music as a per-frame function. It names no back end, so it plays on all of them.
///
/// Make one with [`looping`], [`looping_with`] or a [`Section`]. `T` is the type of the events that
/// wake it and `W` that of the shared value that it samples, so a scene whose frames take an
/// `Env<Input>` is an `impl Scene<Input>`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a scene",
    label = "expected `looping(|env: &Env| speaker(..))` or a `Section`",
    note = "a section that has state becomes a scene through `.with_state(..)`",
    note = "a scene that takes an `Env<T, W>` is an `impl Scene<T, W>`, and here those must be `{T}` and `{W}`"
)]
pub trait Scene<T = (), W = ()> {
    /// What each frame hands to the caller beside its instructions.
    type Residual: Default + Send + 'static;
    /// What stopping it gives back.
    type State: Send + 'static;
    /// What it ends with.
    type Output: Send + 'static;

    /// Hides its type, and drops its state, residuals and output. A `match` can then choose among
    /// scenes, and a struct can hold one, or its [`Handle`](crate::Handle).
    ///
    /// ```
    /// # use upbeat_engine::*; use upbeat_graph::signal::*;
    /// fn piece(name: &str) -> BoxedScene {
    ///     match name {
    ///         "hum" => looping(|_: &Env| speaker(sine(55.0).gain(0.2))).boxed(),
    ///         _ => looping(|_: &Env| speaker(noise(1).gain(0.1))).lasting(2.0).boxed(),
    ///     }
    /// }
    /// ```
    fn boxed(self) -> BoxedScene<T, W>
    where
        Self: Sized + Send + 'static,
    {
        BoxedScene::new(self)
    }

    /// Runs one frame. Returns the output if the scene has ended.
    #[doc(hidden)]
    fn step(
        &mut self,
        env: &Env<T, W>,
        residual: &mut Self::Residual,
        destination: &mut Destination,
    ) -> Result<Option<Self::Output>, Error>;

    /// Gives up its state.
    #[doc(hidden)]
    fn into_state(self) -> Self::State;
}

/// Where a frame's graph goes. It cannot be named outside this crate, which seals [`Scene`].
pub struct Destination {
    pub(crate) format: Format,
    pub(crate) diff: Diff,
    pub(crate) moment: Moment,
}

impl Destination {
    pub(crate) fn show(&mut self, graph: Option<&dyn Graph>) -> Result<(), Error> {
        self.diff.update(self.moment, &|diff| graph.iter().for_each(|graph| graph.walk(diff)))
    }
}
