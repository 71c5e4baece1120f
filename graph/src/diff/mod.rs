//! Turns each frame's graph into the instructions that change the last one into it.
//!
//! A graph's value walks itself through the [`Diff`], claiming a retained slot for each node by a
//! key. A key stands for a place in a graph of one type, for a name, or for a voice, so one
//! mechanism serves a changed number, a patch to another type and a boxed signal alike. Whatever
//! the walk does not claim fades out and is destroyed.

mod identity;
mod links;
mod moves;
mod nodes;
mod slot;
mod sweep;

pub(crate) use identity::{Key, Scope, type_key};
pub(crate) use slot::{Sent, Span};
pub use slot::{SlotId, Target};

use crate::signal::Graph;
use crate::voices::{Ending, Occupant};
use identity::Memory;
use links::Wanted;
use rustc_hash::FxHashMap;
use slot::{Slot, Slots};
use upbeat_score::instruction::{Instruction, NodeId, Op};
use upbeat_score::node::{Kind, Node};
use upbeat_score::{Error, Format};

/// Seconds that anything takes to come, go or change, unless the scene says otherwise.
pub const FADE: f64 = 0.005;
/// Seconds over which live input glides: about the gap between a mouse's reports.
const LIVE_GLIDE: f64 = 0.010;

/// When a frame's changes happen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moment {
    /// The frame on which changes land.
    pub now: u64,
    /// The end of the frame's window. What is timed later waits for a later frame.
    pub window_end: u64,
    /// Whether `now` is the time of live input, before windows that have already been sent.
    pub live: bool,
    /// How far before `now` live input can still land. A voice is kept until that has passed its end.
    pub lookback: u64,
    /// Notes that begin before this frame are too late to play.
    pub stale_before: u64,
    /// Seconds that this frame's fades take, where the graph does not say.
    pub fade: Option<f64>,
    /// Seconds that whatever this frame removes may ring on.
    pub tail: f64,
}

/// The graph as last sent.
pub struct Diff {
    pub(crate) format: Format,
    pub(crate) moment: Moment,
    /// Counts walks. Whatever bears an older stamp was not claimed by this one.
    pub(crate) stamp: u64,
    pub(crate) scope: Scope,
    /// Fan-outs and feedback loops that the walk is inside: a tap's token and its node.
    pub(crate) taps: Vec<(u64, SlotId)>,
    /// The longest tail asked for upstream of the node being walked.
    pub(crate) tail: u64,
    /// What the voice being walked must wait for.
    pub(crate) ending: Ending,
    /// Scratch space for counting voices.
    pub(crate) occupants: Vec<Occupant>,
    slots: Slots,
    by_key: FxHashMap<Key, SlotId>,
    /// The slots in the order last claimed, which spares looking most keys up, and how far this walk has got.
    order: Vec<SlotId>,
    claimed: usize,
    memories: FxHashMap<Key, Memory>,
    wanted: Vec<Wanted>,
    /// How many nodes, links and memories the last walk claimed, and how many of them this one has.
    claims: Claims,
    next_id: u64,
    next_chore: u64,
    /// When a link from a surviving node was last cut. Live rewiring must not come before it.
    last_cut: u64,
    instructions: Vec<Instruction>,
    warnings: Vec<Error>,
    failure: Option<Error>,
}

#[derive(Default)]
struct Claims {
    before: usize,
    kept: usize,
    new: usize,
}

impl Diff {
    /// Nothing but the speaker.
    pub fn new(format: Format) -> Self {
        let mut slots = Slots::default();
        slots.insert(Slot::new(NodeId::SPEAKER, 0, Node::new(Kind::Speaker, format.channels()), 0));
        Self {
            format,
            moment: Moment::default(),
            stamp: 0,
            scope: Scope::default(),
            taps: Vec::new(),
            tail: 0,
            ending: Ending::default(),
            occupants: Vec::new(),
            slots,
            by_key: FxHashMap::default(),
            order: Vec::new(),
            claimed: 0,
            memories: FxHashMap::default(),
            wanted: Vec::new(),
            claims: Claims::default(),
            next_id: 1,
            next_chore: u64::MAX,
            last_cut: 0,
            instructions: Vec::new(),
            warnings: Vec::new(),
            failure: None,
        }
    }

    /// Moves to `graph`, or to silence, adding to [`instructions`](Self::instructions).
    ///
    /// An error means a setting that nothing could play. Every later call gives it again.
    pub fn update(&mut self, moment: Moment, graph: Option<&dyn Graph>) -> Result<(), Error> {
        self.moment = moment;
        self.stamp += 1;
        self.scope = Scope { now: moment.now, abrupt: self.stamp == 1, ..Scope::default() };
        (self.tail, self.claimed) = (0, 0);
        self.slots[SlotId::SPEAKER].seen = self.stamp;
        if let Some(graph) = graph {
            graph.walk(self);
        }
        if self.claims.kept < self.claims.before {
            self.retire_unclaimed();
        }
        self.add_wanted_links();
        self.claims = Claims { before: self.claims.kept + self.claims.new, kept: 0, new: 0 };
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Frees, on frame `at`, the faders and nodes whose work was over by frame `settled`.
    pub fn tidy(&mut self, at: u64, settled: u64) {
        if self.next_chore <= settled.min(at) {
            self.scope.now = at;
            self.do_chores(at, settled.min(at));
        }
    }

    /// What has been emitted. The caller empties it.
    pub fn instructions(&mut self) -> &mut Vec<Instruction> {
        &mut self.instructions
    }

    /// Values that were refused. The caller empties it.
    pub fn warnings(&mut self) -> &mut Vec<Error> {
        &mut self.warnings
    }

    /// Whether a fade is under way or a removed node has yet to be destroyed.
    pub fn is_settling(&self) -> bool {
        self.next_chore != u64::MAX
    }

    /// Whether something timed at `at` belongs to this frame or an earlier one.
    pub(crate) fn is_due(&self, at: u64) -> bool {
        at < self.moment.window_end || at <= self.moment.now
    }

    pub(crate) fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    /// Frames that a changed number takes to reach its value.
    pub(crate) fn glide(&self) -> u64 {
        let Moment { now, window_end, live, .. } = self.moment;
        if live {
            return self.format.frames(LIVE_GLIDE);
        }
        window_end.saturating_sub(now).max(self.format.frames(FADE))
    }

    fn say(&mut self, at: u64, op: Op) {
        self.instructions.push(Instruction { at, op });
    }

    fn fresh_id(&mut self) -> NodeId {
        self.next_id += 1;
        NodeId(self.next_id - 1)
    }

    fn schedule_chore(&mut self, at: u64) {
        self.next_chore = self.next_chore.min(at);
    }
}
