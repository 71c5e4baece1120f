use super::{Destination, Scene};
use crate::Env;
use std::marker::PhantomData;
use upbeat_graph::present::Present;
use upbeat_graph::signal::Graph;
use upbeat_score::Error;

/// A scene whose graph keeps its type while its values change. Made by [`looping`] and [`looping_with`].
#[must_use = "a scene does nothing until it is played or rendered"]
pub struct Looping<F, S = (), T = (), W = ()> {
    graph: F,
    state: S,
    ends: f64,
    hears: PhantomData<fn(T, W)>,
}

/// A scene that calls `graph` in every frame. Whatever the closure captures is its state.
///
/// ```
/// # use upbeat_engine::*; use upbeat_graph::signal::*;
/// let siren = looping(|env: &Env| speaker(sine(600.0 + 200.0 * env.time.sin()).gain(0.2)));
/// ```
#[expect(clippy::type_complexity, reason = "an alias cannot hold the closure's type")]
pub fn looping<T, W, G: Graph>(
    mut graph: impl FnMut(&Env<T, W>) -> G,
) -> Looping<impl FnMut(&mut (), &Env<T, W>) -> G, (), T, W> {
    looping_with((), move |(): &mut (), env: &Env<T, W>| graph(env))
}

/// As [`looping`], with state that [stopping](crate::Handle::stop) the scene gives back.
pub fn looping_with<S, T, W, G: Graph, F: FnMut(&mut S, &Env<T, W>) -> G>(
    state: S,
    graph: F,
) -> Looping<F, S, T, W> {
    Looping { graph, state, ends: f64::INFINITY, hears: PhantomData }
}

impl<F, S, T, W> Looping<F, S, T, W> {
    /// Ends it `seconds` after it began.
    pub fn lasting(self, seconds: f64) -> Self {
        Self { ends: seconds, ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<F, S, T, W, G> Scene<T, W> for Looping<F, S, T, W>
where
    F: FnMut(&mut S, &Env<T, W>) -> G,
    G: Graph,
    S: Send + 'static,
{
    type Residual = ();
    type State = S;
    type Output = ();

    fn step(
        &mut self,
        env: &Env<T, W>,
        (): &mut (),
        destination: &mut Destination,
    ) -> Result<Option<()>, Error> {
        if env.reaches(self.ends) {
            return Ok(Some(()));
        }
        let present = Present { keeps_graph: false, ..Present::current() };
        destination.show(Some(&present.during(|| (self.graph)(&mut self.state, env))))?;
        Ok(None)
    }

    fn into_state(self) -> S {
        self.state
    }
}

impl<F, S: std::fmt::Debug, T, W> std::fmt::Debug for Looping<F, S, T, W> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Looping").field("state", &self.state).finish_non_exhaustive()
    }
}
