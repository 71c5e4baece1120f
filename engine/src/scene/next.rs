use upbeat_score::{Error, ErrorKind};

/// What a [`Section`](crate::Section) does with its frame. `G` is its graph's type and `X` the section's.
#[must_use = "a section must return this"]
pub struct Next<G, X: Ends> {
    pub(super) action: Action<G, X>,
    pub(super) fade: Option<f64>,
    pub(super) tail: f64,
}

pub(super) enum Action<G, X: Ends> {
    Play(G),
    Stay,
    Freeze,
    Branch(X),
    Patch(Box<dyn FnOnce(G) -> X>),
    End(Result<X::Output, Error>),
}

/// Names what a section ends with.
pub trait Ends {
    type Output;
}

impl<G, X: Ends> Next<G, X> {
    pub(super) fn of(action: Action<G, X>) -> Self {
        Self { action, fade: None, tail: 0.0 }
    }

    /// Plays this graph, and comes back in the next frame.
    pub fn play(graph: G) -> Self {
        Self::of(Action::Play(graph))
    }

    /// Plays the graph that the section has, with any changes made to it, and comes back.
    pub fn stay() -> Self {
        Self::of(Action::Stay)
    }

    /// Plays the graph that the section has for ever, and does not come back.
    pub fn freeze() -> Self {
        Self::of(Action::Freeze)
    }

    /// Goes on to another section, which runs in this same frame, with the same state.
    pub fn branch(section: X) -> Self {
        Self::of(Action::Branch(section))
    }

    /// Ends the scene with a result. The graph fades or rings out.
    pub fn end(output: X::Output) -> Self {
        Self::of(Action::End(Ok(output)))
    }

    /// Ends the scene with an error, of kind [`ErrorKind::Scene`].
    pub fn fail(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::of(Action::End(Err(Error::wrap(ErrorKind::Scene, cause))))
    }

    /// Gives this frame's fades, in and out, a length other than 5 ms. With 0 they are cuts.
    pub fn crossfade(self, seconds: f64) -> Self {
        Self { fade: Some(seconds), ..self }
    }

    /// Lets the echoes of whatever this frame removes ring on for `seconds`.
    pub fn ring_out(self, seconds: f64) -> Self {
        Self { tail: seconds, ..self }
    }
}

impl<G, X: Ends> std::fmt::Debug for Next<G, X> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Next").finish_non_exhaustive()
    }
}
