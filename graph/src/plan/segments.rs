//! A parameter's value over time, as a row of closed forms.

use upbeat_score::instruction::Move;
use upbeat_score::timeline::Shape;

/// A stretch of a plan. It lasts until the next begins.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Segment {
    pub from: u64,
    /// Where its shape began, which is before `from` if it was taken up part of the way through.
    pub origin: u64,
    pub shape: Shape,
    pub arrival: Arrival,
}

/// How a parameter gets onto a segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Arrival {
    /// By a move that begins with it.
    Move,
    /// It is there already.
    Resume,
    /// It is somewhere else, and has to glide over.
    Join,
}

impl Segment {
    pub fn value(&self, at: u64) -> f64 {
        self.shape.value(at.saturating_sub(self.origin))
    }

    /// The frame from which it holds its last value.
    pub fn rests(&self) -> u64 {
        let frames = match self.shape {
            Shape::Constant(_) => 0,
            // By then what is left is far under a float's last bit.
            Shape::Approach { time_constant, .. } => (24.0 * time_constant) as u64,
            Shape::Linear { frames, .. }
            | Shape::Exponential { frames, .. }
            | Shape::Curve { frames, .. } => frames,
        };
        self.origin.saturating_add(frames)
    }

    /// Whether the two give the same values from `at` on.
    fn agrees(&self, other: &Self, at: u64) -> bool {
        let both_rest = self.rests().max(other.rests()) <= at;
        self.origin == other.origin && self.shape == other.shape
            || both_rest && self.value(at) as f32 == other.value(at) as f32
    }

    fn map(&mut self, map: impl Fn(f64) -> f64) {
        match &mut self.shape {
            Shape::Constant(value) => *value = map(*value),
            Shape::Exponential { from, to, frames } if map(*from) * map(*to) <= 0.0 => {
                self.shape = Shape::Linear { from: map(*from), to: map(*to), frames: *frames };
            }
            Shape::Linear { from, to, .. }
            | Shape::Exponential { from, to, .. }
            | Shape::Approach { from, to, .. } => {
                *from = map(*from);
                *to = map(*to);
            }
            Shape::Curve { values, .. } => {
                *values = values.iter().map(|&value| map(value.into()) as f32).collect();
            }
        }
    }
}

/// A parameter's value on every frame that has not been forgotten.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(super) sample_rate: u32,
    /// What holds before the others. It stands apart so that a plan at rest allocates nothing.
    first: Segment,
    later: Vec<Segment>,
}

impl Plan {
    pub fn resting(value: f64, sample_rate: u32) -> Self {
        let shape = Shape::Constant(f64::from(value as f32));
        let first = Segment { from: 0, origin: 0, shape, arrival: Arrival::Resume };
        Self { sample_rate, first, later: Vec::new() }
    }

    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    pub fn value(&self, at: u64) -> f64 {
        self.before(at.saturating_add(1)).value(at)
    }

    /// The value that a move on this frame finds.
    pub fn value_found(&self, at: u64) -> f64 {
        self.before(at).value(at)
    }

    /// Where the move that is under way on this frame is going.
    pub fn target(&self, at: u64) -> f64 {
        self.before(at.saturating_add(1)).value(u64::MAX)
    }

    /// The frame on which its last move begins.
    pub fn last_move(&self) -> u64 {
        self.before(u64::MAX).from
    }

    /// The frame from which it holds its last value.
    pub fn rests(&self) -> u64 {
        let last = self.before(u64::MAX);
        last.rests().max(last.from)
    }

    /// Drops what begins at `at` or later, so that the move under way runs its course.
    pub fn cut(&mut self, at: u64) {
        self.later.truncate(self.index(at));
    }

    /// Adds a move that begins no sooner than the last.
    pub fn push(&mut self, at: u64, change: &Move) {
        let shape = Shape::of(change, self.value(at), self.sample_rate);
        self.later.push(Segment { from: at, origin: at, shape, arrival: Arrival::Move });
    }

    /// Has its last move end on `value`, if that is a ramp.
    pub fn land_on(&mut self, value: f64) {
        let last = self.later.last_mut().map(|last| &mut last.shape);
        if let Some(Shape::Linear { to, .. } | Shape::Exponential { to, .. }) = last {
            *to = f64::from(value as f32);
        }
    }

    pub fn forget_before(&mut self, at: u64) {
        if let Some(last) = self.later.drain(..self.index(at)).next_back() {
            self.first = last;
        }
    }

    /// Follows `other` from `at` on. Returns the first frame on which that makes a difference.
    pub fn splice(&mut self, at: u64, other: &Self) -> Option<u64> {
        let at = self.first_difference(at, other)?;
        self.cut(at);
        let theirs = other.before(at);
        if !self.before(at).agrees(theirs, at) {
            let arrival = arrival(self.value_found(at), theirs.value(at));
            self.later.push(Segment { from: at, arrival, ..theirs.clone() });
        }
        self.later.extend_from_slice(other.onward(at));
        Some(at)
    }

    /// The same plan with every value passed through `map`, which must be a straight line.
    pub fn mapped(&self, map: impl Fn(f64) -> f64) -> Self {
        let mut mapped = self.clone();
        mapped.first.map(&map);
        mapped.later.iter_mut().for_each(|segment| segment.map(&map));
        mapped
    }

    /// The segment that is in force just before `at`.
    pub(super) fn before(&self, at: u64) -> &Segment {
        self.later[..self.index(at)].last().unwrap_or(&self.first)
    }

    /// The segments that begin at `at` or later.
    pub(super) fn onward(&self, at: u64) -> &[Segment] {
        &self.later[self.index(at)..]
    }

    fn index(&self, at: u64) -> usize {
        self.later.partition_point(|segment| segment.from < at)
    }

    fn first_difference(&self, at: u64, other: &Self) -> Option<u64> {
        if !self.before(at).agrees(other.before(at), at) {
            return Some(at);
        }
        let [ours, theirs] = [self.onward(at), other.onward(at)];
        let shared = ours.iter().zip(theirs).take_while(|(ours, theirs)| ours == theirs).count();
        [ours.get(shared), theirs.get(shared)].into_iter().flatten().map(|next| next.from).min()
    }
}

fn arrival(found: f64, wanted: f64) -> Arrival {
    let is_there = (found - wanted).abs() <= 1e-6 * found.abs().max(wanted.abs());
    if is_there { Arrival::Resume } else { Arrival::Join }
}
