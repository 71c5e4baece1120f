//! What a parameter's moves mean. Every back end takes its values from here.

use crate::instruction::Move;
use std::{collections::VecDeque, sync::Arc};

/// The closed form of one move, over frames counted from its start.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's formula names its fields")]
pub enum Shape {
    /// A value that holds.
    Constant(f64),
    /// `from + (to - from) * n / frames`, then `to`.
    Linear { from: f64, to: f64, frames: u64 },
    /// `from * (to / from) ^ (n / frames)`, then `to`.
    Exponential { from: f64, to: f64, frames: u64 },
    /// `to + (from - to) * exp(-n / time_constant)`, with the time constant in frames.
    Approach { from: f64, to: f64, time_constant: f64 },
    /// Straight lines through `values` over `frames`, then the last of them.
    Curve { values: Arc<[f32]>, frames: u64 },
}

impl Shape {
    /// The shape that `change` takes when it finds the parameter at `from`. Allocates nothing.
    pub fn of(change: &Move, from: f64, sample_rate: u32) -> Self {
        match *change {
            Move::Cancel => Self::Constant(from),
            Move::Set(value)
            | Move::Linear { value, frames: 0 }
            | Move::Exponential { value, frames: 0 }
            | Move::Approach { value, time_constant: ..=0.0 } => Self::Constant(value.into()),
            Move::Exponential { value, frames } if from * f64::from(value) > 0.0 => {
                Self::Exponential { from, to: value.into(), frames }
            }
            Move::Linear { value, frames } | Move::Exponential { value, frames } => {
                Self::Linear { from, to: value.into(), frames }
            }
            Move::Approach { value, time_constant } => Self::Approach {
                from,
                to: value.into(),
                time_constant: time_constant * f64::from(sample_rate),
            },
            Move::Curve { ref values, frames } => Self::Curve { values: values.clone(), frames },
        }
    }

    /// The value `elapsed` frames after the start.
    #[inline]
    pub fn value(&self, elapsed: u64) -> f64 {
        let part = |frames: u64| elapsed as f64 / frames as f64;
        match *self {
            Self::Constant(value) => value,
            Self::Linear { to, frames, .. } | Self::Exponential { to, frames, .. }
                if elapsed >= frames =>
            {
                to
            }
            Self::Linear { from, to, frames } => from + (to - from) * part(frames),
            Self::Exponential { from, to, frames } => from * (to / from).powf(part(frames)),
            Self::Approach { from, to, time_constant } => {
                to + (from - to) * (-(elapsed as f64) / time_constant).exp()
            }
            Self::Curve { ref values, frames } => {
                let last = values.len().saturating_sub(1);
                let point =
                    |index: usize| values.get(index.min(last)).map_or(0.0, |&v| f64::from(v));
                let place =
                    if elapsed >= frames { last as f64 } else { last as f64 * part(frames) };
                let index = place as usize;
                point(index) + (point(index + 1) - point(index)) * place.fract()
            }
        }
    }
}

/// One parameter's moves, which may be added in any time order.
#[derive(Clone, Debug)]
pub struct Timeline {
    sample_rate: u32,
    /// The move in force before the first of `moves`, and when it began.
    base: (u64, Shape),
    moves: VecDeque<(u64, Move)>,
}

impl Timeline {
    /// A parameter at rest.
    pub fn new(value: f32, sample_rate: u32) -> Self {
        Self { sample_rate, base: (0, Shape::Constant(value.into())), moves: VecDeque::new() }
    }

    /// Adds a move, after any others on its frame.
    pub fn insert(&mut self, at: u64, change: Move) {
        if change == Move::Cancel {
            self.moves.retain(|&(other, _)| other < at);
        }
        let index = self.moves.partition_point(|&(other, _)| other <= at);
        self.moves.insert(index, (at, change));
    }

    /// Each move's first frame and shape, in time order. One ends where the next begins.
    pub fn segments(&self) -> impl Iterator<Item = (u64, Shape)> {
        let mut moves = self.moves.iter();
        std::iter::successors(Some(self.base.clone()), move |(start, shape)| {
            let (at, change) = moves.next()?;
            Some((*at, Shape::of(change, shape.value(at.saturating_sub(*start)), self.sample_rate)))
        })
    }

    /// The value on a frame that has not been forgotten.
    pub fn value(&self, at: u64) -> f64 {
        let (start, shape) = self.in_force(self.moves.partition_point(|&(start, _)| start <= at));
        shape.value(at.saturating_sub(start))
    }

    /// Frees the moves that began before `at`, keeping the values from there on.
    pub fn forget_before(&mut self, at: u64) {
        let past = self.moves.partition_point(|&(start, _)| start < at);
        self.base = self.in_force(past);
        self.moves.drain(..past);
    }

    fn in_force(&self, after_moves: usize) -> (u64, Shape) {
        self.segments().nth(after_moves).unwrap_or_else(|| self.base.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_takes_over_from_the_value_at_its_own_time() {
        let mut timeline = Timeline::new(0.0, 1000);
        timeline.insert(150, Move::Approach { value: 0.0, time_constant: 0.1 });
        timeline.insert(100, Move::Linear { value: 1.0, frames: 100 });
        assert_eq!(timeline.value(125), 0.25);
        assert_eq!(timeline.value(250), 0.5 * (-1.0f64).exp());
        timeline.forget_before(200);
        assert_eq!(timeline.value(250), 0.5 * (-1.0f64).exp());
    }

    #[test]
    fn cancel_drops_later_moves_and_holds() {
        let mut timeline = Timeline::new(1.0, 1000);
        timeline.insert(0, Move::Exponential { value: 4.0, frames: 100 });
        timeline.insert(80, Move::Set(9.0));
        timeline.insert(50, Move::Cancel);
        assert_eq!(timeline.value(500), 2.0);
    }

    #[test]
    fn an_exponential_ramp_to_zero_is_straight_and_a_curve_holds_its_end() {
        let ramp = Shape::of(&Move::Exponential { value: 0.0, frames: 4 }, 1.0, 1000);
        assert_eq!(ramp.value(1), 0.75);
        let curve =
            Shape::of(&Move::Curve { values: [0.0, 1.0, -1.0].into(), frames: 4 }, 7.0, 1000);
        assert_eq!([0, 1, 2, 3, 4, 9].map(|n| curve.value(n)), [0.0, 0.5, 1.0, 0.0, -1.0, -1.0]);
    }
}
