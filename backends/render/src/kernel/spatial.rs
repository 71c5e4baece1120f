//! The equal-power panner in three dimensions, exact on every frame.
//!
//! The specification finds an azimuth and takes sines of it. The same gains follow from how far a
//! source lies to the right and in front, with square roots alone.

use super::context::Context;
use super::geometry::{FARTHEST, TINY, dot, load_point, point, unit};
use super::pan::{Gains, apply, apply_steady, lean};
use super::params::ParamValues;
use crate::vector::{Aligned, Floats, Row, acos_pi, exp2, log2, splat, store, strides};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::BLOCK;
use upbeat_score::node::{DistanceModel, Space};

pub struct Spatial {
    model: DistanceModel,
    near: f32,
    far: f32,
    rolloff: f32,
    /// Half the inner and outer angles, in half turns, and the gain outside. None for no cone.
    cone: Option<[f32; 3]>,
    /// The parameters and listener for which `gains` hold.
    tuned: ([f32; 6], u64),
    gains: Gains<f32>,
}

impl Spatial {
    pub fn new(space: &Space) -> Self {
        let [inner, outer] = [space.cone_inner, space.cone_outer].map(|a| (a.abs() / 360.0) as f32);
        let [near, far, rolloff] = [space.ref_distance, space.max_distance, space.rolloff]
            .map(|setting| (setting as f32).min(FARTHEST));
        Self {
            model: space.distance_model,
            near,
            far,
            rolloff,
            cone: (inner < 1.0).then_some([inner, outer, space.cone_gain as f32]),
            tuned: ([f32::NAN; 6], 0),
            gains: [0.0; 4],
        }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> bool {
        if !cx.sounding {
            return false;
        }
        let [left, right] = &mut *cx.audio else { return false };
        let params = cx.params;
        let listener = &cx.environment.listener;
        let frame = &listener.rows[..9];
        let stereo = cx.channels == 2;
        if params.moving != 0 || listener.moving {
            // In two passes, so that one vector's square roots overlap with the next's.
            let mut bearings = Aligned([[0.0; BLOCK]; 3]);
            for at in strides::<S>() {
                let bearing = self.bearing(simd, params, frame, at);
                for (row, vector) in bearings.0.iter_mut().zip(bearing) {
                    store(vector, row, at);
                }
            }
            for at in strides::<S>() {
                let gains = gains(simd, load_point(simd, &bearings.0, at), stereo);
                apply(simd, gains, stereo, left, right, at);
            }
            return true;
        }
        if params.values[..6] != self.tuned.0 || listener.version != self.tuned.1 {
            self.tuned.0.copy_from_slice(&params.values[..6]);
            self.tuned.1 = listener.version;
            let bearing = self.bearing(simd, params, frame, 0);
            self.gains = gains(simd, bearing, stereo).map(|gain| gain[0]);
        }
        apply_steady(simd, self.gains, stereo, left, right);
        true
    }

    /// How far the source is to the listener's right and front, and its level there.
    #[cfg_attr(optimized, inline(always))]
    fn bearing<S: Simd>(
        &self,
        simd: S,
        params: ParamValues,
        listener: &[Row],
        at: usize,
    ) -> [Floats<S>; 3] {
        let source = point(simd, params, 0, at);
        let ear = load_point(simd, &listener[..3], at);
        let offset = [source[0] - ear[0], source[1] - ear[1], source[2] - ear[2]];
        let distance = dot::<S>(offset, offset).sqrt();
        let mut level = self.attenuation(simd, distance);
        if let Some([inner, outer, outside]) = self.cone {
            let facing = unit::<S>(point(simd, params, 3, at));
            let angle = acos_pi(simd, -dot::<S>(facing, offset) / (distance + TINY));
            let part = ((angle - inner) * (1.0 / (outer - inner).max(1e-9))).max(0.0).min(1.0);
            let part = dot::<S>(facing, facing).simd_gt(0.0).select(part, splat(simd, 0.0));
            level *= part.mul_add(outside - 1.0, 1.0);
        }
        let right = dot::<S>(offset, load_point(simd, &listener[3..6], at));
        // A source with no bearing, such as one overhead, counts as straight ahead.
        let front = dot::<S>(offset, load_point(simd, &listener[6..], at)).abs() + TINY;
        [right, front, level]
    }

    #[cfg_attr(optimized, inline(always))]
    fn attenuation<S: Simd>(&self, simd: S, distance: Floats<S>) -> Floats<S> {
        let Self { near, far, rolloff, .. } = *self;
        match self.model {
            DistanceModel::Linear if near == far => splat(simd, 1.0 - rolloff.min(1.0)),
            DistanceModel::Linear => {
                let least = near.min(far);
                let most = near.max(far);
                (distance.max(least).min(most) - least)
                    .mul_add(-rolloff.min(1.0) / (most - least), 1.0)
            }
            _ if near == 0.0 => splat(simd, 0.0),
            DistanceModel::Exponential => {
                exp2(simd, log2(simd, distance.max(near) / near) * -rolloff)
            }
            _ => splat(simd, near) / (distance.max(near) - near).mul_add(rolloff, near),
        }
    }
}

#[cfg_attr(optimized, inline(always))]
fn gains<S: Simd>(
    simd: S,
    [right, front, level]: [Floats<S>; 3],
    stereo: bool,
) -> Gains<Floats<S>> {
    let side = right.abs();
    let leftward = right.simd_le(0.0);
    let radius = side.mul_add(side, front * front).sqrt();
    if stereo {
        let gains = lean::<S>(simd, leftward, side / radius, front / radius);
        return [gains[0] * level, gains[1] * level, gains[2] * level, gains[3] * level];
    }
    // The two gains are in the ratio of `radius + side` to `front`, and their squares sum to 1.
    let scale = level / (radius * (radius + side) * 2.0).sqrt();
    let near = (radius + side) * scale;
    let far = front * scale;
    [leftward.select(near, far), leftward.select(far, near), level, level]
}
