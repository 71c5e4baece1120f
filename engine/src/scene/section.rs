use super::next::{Action, Ends, Next};
use super::{Destination, Scene};
use crate::Env;
use upbeat_graph::signal::Graph;
use upbeat_score::{Error, ErrorKind};

/// Branches in one frame that are taken for a loop that will never play.
const MOST_BRANCHES: usize = 1_000;

/// One moment of a [`Section`]. It borrows from that moment, so it cannot be kept for the next.
///
/// Its parameters are its section's state, trigger, world and residual, and then the graph's type.
#[derive(Debug)]
#[non_exhaustive]
pub struct Frame<'now, S = (), T = (), W = (), R = (), G = ()> {
    /// The section's graph, to change in place. For [`Section::looping`] it is `()`.
    pub graph: &'now mut G,
    /// The state that all of a scene's sections share.
    pub state: &'now mut S,
    /// Time, trigger and world.
    pub env: &'now Env<T, W>,
    /// Starts each frame at its default, and reaches the caller with the frame's instructions.
    pub residual: &'now mut R,
}

impl<G: Graph, S, T, W, R> Frame<'_, S, T, W, R, G> {
    /// As [`Next::branch`], building the next section from this one's graph.
    pub fn patch<X: Ends>(&self, section: impl FnOnce(G) -> X + 'static) -> Next<G, X> {
        Next::of(Action::Patch(Box::new(section)))
    }
}

/// Part of a piece: it loops until it branches to another, freezes or ends.
///
/// Its parameters are the state, trigger, world, residual and output, and all are `()` unless named.
/// The graph's type is not among them, so sections can branch to each other for ever. Name them once,
/// as in `type Part = Section<Song, Input>`, and `Part::looping(|frame| ..)` needs no annotations.
///
/// ```
/// # use upbeat_engine::*; use upbeat_graph::signal::*;
/// fn low(until: f64) -> Section {
///     Section::looping(move |frame| match frame.env.reaches(until) {
///         false => Next::play(speaker(sine(220.0).gain(0.2))),
///         true => Next::branch(high(until + 1.0)),
///     })
/// }
///
/// fn high(until: f64) -> Section {
///     Section::looping(move |frame| match frame.env.reaches(until) {
///         false => Next::play(speaker(square(440.0).lowpass(900.0).gain(0.1))),
///         true => Next::branch(low(until + 1.0)).crossfade(0.2),
///     })
/// }
/// ```
#[must_use = "a scene does nothing until it is played or rendered"]
pub struct Section<S = (), T = (), W = (), R = (), O = ()>(Box<Body<S, T, W, R, O>>);

type Body<S, T, W, R, O> = dyn FnMut(
        &mut S,
        &Env<T, W>,
        &mut R,
        &mut Destination,
    ) -> Result<Outcome<Section<S, T, W, R, O>, O>, Error>
    + Send;

impl<S, T, W, R, O> Ends for Section<S, T, W, R, O> {
    type Output = O;
}

enum Outcome<X, O> {
    Played,
    Branched(X),
    Ended(O),
}

impl<S: 'static, T: 'static, W: 'static, R: 'static, O: 'static> Section<S, T, W, R, O> {
    /// A section that returns a whole graph from each frame, with [`Next::play`].
    pub fn looping<G: Graph>(
        mut body: impl FnMut(Frame<'_, S, T, W, R>) -> Next<G, Self> + Send + 'static,
    ) -> Self {
        Self::holding(None, move |_, state, env, residual| {
            body(Frame { graph: &mut (), state, env, residual })
        })
    }

    /// A section that creates a graph once. Each frame changes what it likes of
    /// [`frame.graph`](Frame::graph), and returns [`Next::stay`].
    pub fn new<G: Graph>(
        graph: G,
        mut body: impl FnMut(Frame<'_, S, T, W, R, G>) -> Next<G, Self> + Send + 'static,
    ) -> Self {
        Self::holding(Some(graph), move |graph, state, env, residual| match graph {
            Some(graph) => body(Frame { graph, state, env, residual }),
            None => Next::stay(),
        })
    }

    /// Gives a first section the state that it and those after it share.
    pub fn with_state(self, state: S) -> Piece<S, T, W, R, O> {
        Piece { section: self, state }
    }

    fn holding<G: Graph>(
        mut graph: Option<G>,
        mut body: impl FnMut(Option<&mut G>, &mut S, &Env<T, W>, &mut R) -> Next<G, Self>
        + Send
        + 'static,
    ) -> Self {
        let mut frozen = false;
        Self(Box::new(move |state, env, residual, destination| {
            let next =
                if frozen { Next::stay() } else { body(graph.as_mut(), state, env, residual) };
            destination.moment.fade = next.fade.or(destination.moment.fade);
            destination.moment.tail = next.tail.max(destination.moment.tail);
            match next.action {
                Action::Play(played) => graph = Some(played),
                Action::Stay => {}
                Action::Freeze => frozen = true,
                Action::Branch(section) => return Ok(Outcome::Branched(section)),
                Action::Patch(section) => {
                    if let Some(graph) = graph.take() {
                        return Ok(Outcome::Branched(section(graph)));
                    }
                }
                Action::End(result) => return result.map(Outcome::Ended),
            }
            destination.show(graph.as_ref().map(|graph| graph as &dyn Graph))?;
            Ok(Outcome::Played)
        }))
    }

    fn run(
        &mut self,
        state: &mut S,
        env: &Env<T, W>,
        residual: &mut R,
        destination: &mut Destination,
    ) -> Result<Option<O>, Error> {
        for _ in 0..MOST_BRANCHES {
            match (self.0)(state, env, residual, destination)? {
                Outcome::Played => return Ok(None),
                Outcome::Branched(section) => *self = section,
                Outcome::Ended(output) => return Ok(Some(output)),
            }
        }
        let message = format!(
            "sections branched {MOST_BRANCHES} times at {} s without playing; \
             a section that is branched to sees the same time and trigger",
            env.time
        );
        Err(Error::new(ErrorKind::Limit, message))
    }
}

/// A [`Section`] with its state. Made by [`Section::with_state`].
#[derive(Debug)]
#[must_use = "a scene does nothing until it is played or rendered"]
pub struct Piece<S, T = (), W = (), R = (), O = ()> {
    section: Section<S, T, W, R, O>,
    state: S,
}

#[diagnostic::do_not_recommend]
impl<S, T, W, R, O> Scene<T, W> for Piece<S, T, W, R, O>
where
    S: Send + 'static,
    T: 'static,
    W: 'static,
    R: Default + Send + 'static,
    O: Send + 'static,
{
    type Residual = R;
    type State = S;
    type Output = O;

    fn step(
        &mut self,
        env: &Env<T, W>,
        residual: &mut R,
        destination: &mut Destination,
    ) -> Result<Option<O>, Error> {
        self.section.run(&mut self.state, env, residual, destination)
    }

    fn into_state(self) -> S {
        self.state
    }
}

#[diagnostic::do_not_recommend]
impl<T, W, R, O> Scene<T, W> for Section<(), T, W, R, O>
where
    T: 'static,
    W: 'static,
    R: Default + Send + 'static,
    O: Send + 'static,
{
    type Residual = R;
    type State = ();
    type Output = O;

    fn step(
        &mut self,
        env: &Env<T, W>,
        residual: &mut R,
        destination: &mut Destination,
    ) -> Result<Option<O>, Error> {
        self.run(&mut (), env, residual, destination)
    }

    fn into_state(self) {}
}

impl<S, T, W, R, O> std::fmt::Debug for Section<S, T, W, R, O> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Section").finish_non_exhaustive()
    }
}
