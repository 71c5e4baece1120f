use crate::instruction::{Edge, Instruction, NodeId, Op, ParamId};
use crate::{Error, Format, node::Node, timeline::Shape, validator::Validator};
use rustc_hash::FxHashMap;

/// The graph that some instructions have built so far.
///
/// It refuses whatever a back end could not play, and a refused instruction changes nothing.
///
/// ```
/// # use upbeat_score::{score::Score, topology::Topology};
/// let score: Score = r#"
///     {"upbeat":1,"sample_rate":48000,"channels":2}
///     {"at":0,"op":"create","node":"hum","kind":"oscillator"}
///     {"at":0,"op":"connect","from":"hum","to":"speaker"}
/// "#.parse()?;
/// let mut graph = Topology::new(score.format());
/// score.instructions().try_for_each(|instruction| graph.apply(&instruction))?;
/// assert_eq!((graph.nodes().count(), graph.edges().count()), (2, 1));
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Topology {
    sample_rate: u32,
    now: u64,
    validator: Validator,
    activity: FxHashMap<NodeId, Activity>,
}

/// What a node has been told since it was created.
#[derive(Clone, Debug, Default)]
struct Activity {
    running: bool,
    /// The latest move of each parameter that has had one, and its first frame.
    moves: Vec<(ParamId, u64, Shape)>,
}

impl Topology {
    /// The speaker alone.
    pub fn new(format: Format) -> Self {
        Self {
            sample_rate: format.sample_rate(),
            now: 0,
            validator: Validator::strict(format),
            activity: FxHashMap::default(),
        }
    }

    /// Checks and applies the next instruction. They must come in time order, with cancelled moves
    /// left out; [`validate`](super::validate) takes them in the order sent.
    pub fn apply(&mut self, instruction: &Instruction) -> Result<(), Error> {
        let at = instruction.at;
        if at < self.now {
            return Err(Error::invalid(format!("frame {at} comes after frame {}", self.now)));
        }
        self.validator.step(instruction)?;
        self.now = at;
        match instruction.op {
            Op::Start { node, .. } => self.activity.entry(node).or_default().running = true,
            Op::Stop(node) => self.activity.entry(node).or_default().running = false,
            Op::Destroy(node) => drop(self.activity.remove(&node)),
            Op::Move(node, param, ref change) => {
                let from = self.value(node, param, at).unwrap_or_default();
                let moves = &mut self.activity.entry(node).or_default().moves;
                moves.retain(|(other, ..)| *other != param);
                moves.push((param, at, Shape::of(change, from, self.sample_rate)));
            }
            Op::Create(..) | Op::Connect(_) | Op::Disconnect(_) | Op::Adjust(..) => {}
        }
        Ok(())
    }

    /// A node with its starting values and its latest settings, if it exists now.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.validator.node(id)
    }

    /// Every node that exists now, by rising id. The speaker is the first.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        let mut nodes: Vec<_> = self.validator.nodes().collect();
        nodes.sort_unstable_by_key(|(id, _)| *id);
        nodes.into_iter()
    }

    /// Every connection that exists now, oldest first.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.validator.edges()
    }

    /// Whether this connection exists now.
    pub fn is_connected(&self, edge: &Edge) -> bool {
        self.validator.is_connected(edge)
    }

    /// Whether this is a source that has been started and not stopped.
    pub fn is_running(&self, id: NodeId) -> bool {
        self.activity.get(&id).is_some_and(|activity| activity.running)
    }

    /// A parameter's value, before any signal is added, on a frame at or after its latest move.
    pub fn value(&self, id: NodeId, param: ParamId, at: u64) -> Option<f64> {
        let mut moves = self.activity.get(&id).into_iter().flat_map(|activity| &activity.moves);
        match moves.find(|(other, ..)| *other == param) {
            Some((_, start, shape)) => Some(shape.value(at.saturating_sub(*start))),
            None => self.node(id)?.values.get(usize::from(param)).map(|&value| value.into()),
        }
    }
}
