use crate::diff::{Diff, SlotId};
use glam::{DMat3, DQuat, DVec3};
use std::ops::Mul;
use upbeat_score::instruction::{Move, ParamId};

/// Radians between the points of a glide. A chord this short is within 0.02% of its arc.
const ARC_STEP: f64 = 0.035;

/// Which way a listener or a source is turned: a unit quaternion.
///
/// Axes are Web Audio's: x is right, y is up, and what is not turned faces along -z.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Orientation(DQuat);

impl Orientation {
    /// Not turned.
    pub const IDENTITY: Self = Self(DQuat::IDENTITY);

    /// A turn about an axis of any length, anticlockwise as seen from the axis's tip.
    pub fn from_axis_angle(axis: [f64; 3], radians: f64) -> Self {
        DVec3::from(axis)
            .try_normalize()
            .map_or(Self::IDENTITY, |axis| Self(DQuat::from_axis_angle(axis, radians)))
    }

    /// A turn to the left about the vertical.
    pub fn yaw(radians: f64) -> Self {
        Self(DQuat::from_rotation_y(radians))
    }

    /// The turn of a rotation matrix, given as its columns.
    pub fn from_matrix(columns: [[f64; 3]; 3]) -> Self {
        Self::renormalised(DQuat::from_mat3(&DMat3::from_cols_array_2d(&columns)))
    }

    /// A quaternion of any length, as `[x, y, z, w]`.
    pub fn from_quaternion(xyzw: [f64; 4]) -> Self {
        Self::renormalised(DQuat::from_array(xyzw))
    }

    /// The quaternion, as `[x, y, z, w]`.
    pub fn to_quaternion(self) -> [f64; 4] {
        self.0.to_array()
    }

    /// The turn that undoes this one.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self(self.0.conjugate())
    }

    /// The given part of the way to `other`, along the shortest arc.
    #[must_use]
    pub fn towards(self, other: Self, part: f64) -> Self {
        Self::renormalised(self.0.slerp(other.0, part))
    }

    /// Where the turn takes a vector.
    pub fn rotate(self, vector: [f64; 3]) -> [f64; 3] {
        (self.0 * DVec3::from(vector)).into()
    }

    fn renormalised(quaternion: DQuat) -> Self {
        if quaternion.length_squared() == 0.0 {
            Self::IDENTITY
        } else {
            Self(quaternion.normalize())
        }
    }

    /// Drives three parameters for each of `axes`, from `first` on, with where the turn takes it.
    pub(super) fn drive(self, diff: &mut Diff, slot: SlotId, first: ParamId, axes: &[[f64; 3]]) {
        let (key, before): (_, Option<Self>) = diff.recall(slot);
        // Straight lines between directions would cut the corner, and pass through zero on a half turn.
        let from = before.filter(|_| !diff.is_new(slot)).unwrap_or(self);
        let steps = if from == self {
            0
        } else {
            (from.0.angle_between(self.0) / ARC_STEP).ceil() as usize
        };
        let components = axes.iter().flat_map(|&axis| (0..3).map(move |index| (axis, index)));
        for (param, (axis, index)) in (first..).zip(components) {
            let value = self.rotate(axis)[index];
            if steps < 2 || !self.0.is_finite() {
                diff.number(slot, param, value);
                continue;
            }
            let point =
                |step| from.towards(self, step as f64 / steps as f64).rotate(axis)[index] as f32;
            let values = (0..=steps).map(point).collect();
            let arc = Move::Curve { values, frames: diff.walk().glide() };
            diff.sweep(slot, param, value as f32, &arc);
        }
        if self.0.is_finite() && before != Some(self) {
            diff.remember(key, Some(self));
        }
    }
}

/// `a * b` turns by `b` and then by `a`. The result is renormalised, so error does not build up.
impl Mul for Orientation {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::renormalised(self.0 * other.0)
    }
}

pub(super) const FORWARD: [f64; 3] = [0.0, 0.0, -1.0];
pub(super) const UP: [f64; 3] = [0.0, 1.0, 0.0];
