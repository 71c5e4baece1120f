use super::orientation::FORWARD;
use super::{Channels, Orientation, Signal, Stereo};
use crate::diff::{Diff, Target};
use crate::param::Param;
use upbeat_score::node::{DistanceModel, Kind, Space};

/// A signal placed in three dimensions. Made by [`Signal::place`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Spatial<S, X = f64, Y = f64, Z = f64> {
    input: S,
    position: (X, Y, Z),
    orientation: Orientation,
    space: Space,
}

impl<S, X, Y, Z> Spatial<S, X, Y, Z> {
    pub(super) fn new(input: S, position: (X, Y, Z)) -> Self {
        Self { input, position, orientation: Orientation::IDENTITY, space: Space::default() }
    }

    /// Turns its [cone](Self::cone). A change glides along the shortest arc.
    pub fn facing(self, orientation: Orientation) -> Self {
        Self { orientation, ..self }
    }

    /// Makes it directional: full level within `inner` degrees, falling to `gain` outside `outer`.
    pub fn cone(mut self, inner: f64, outer: f64, gain: f64) -> Self {
        self.space.cone_inner = inner;
        self.space.cone_outer = outer;
        self.space.cone_gain = gain;
        self
    }

    /// How level falls with distance, and how quickly. It is inverse, at 1, unless set.
    pub fn rolloff(mut self, model: DistanceModel, rolloff: f64) -> Self {
        self.space.distance_model = model;
        self.space.rolloff = rolloff;
        self
    }

    /// The distance at which level begins to fall, and that at which the linear model stops. They
    /// are 1 and 10,000 unless set.
    pub fn distances(mut self, reference: f64, max: f64) -> Self {
        self.space.ref_distance = reference;
        self.space.max_distance = max;
        self
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, X: Param, Y: Param, Z: Param> Signal for Spatial<S, X, Y, Z> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.node(Kind::Spatial(self.space), S::Channels::COUNT, to, |diff, slot| {
            self.input.walk(diff, slot.input());
            diff.drive_all(slot, &[&self.position.0, &self.position.1, &self.position.2]);
            self.orientation.drive(diff, slot, 3, &[FORWARD]);
        });
    }
}
