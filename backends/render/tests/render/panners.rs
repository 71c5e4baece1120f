use crate::patch::*;
use std::f64::consts::FRAC_PI_2;
use upbeat_score::instruction::Move;
use upbeat_score::node::{DistanceModel, Kind, Space};

const INPUT: [f32; 2] = [0.9, 0.4];

/// The specification's equal-power law, for a pan from -1 to 1.
fn panned(pan: f64, channels: usize) -> [f64; 2] {
    let [left, right] = INPUT.map(f64::from);
    let gains = |x: f64| (x * FRAC_PI_2).sin_cos();
    match (channels, gains((pan + 1.0) / 2.0), gains(if pan <= 0.0 { pan + 1.0 } else { pan })) {
        (1, (sin, cos), _) => [left * cos, left * sin],
        (_, _, (sin, cos)) if pan <= 0.0 => [left + right * cos, right * sin],
        (_, _, (sin, cos)) => [left * cos, right + left * sin],
    }
}

/// A panner fed with `INPUT`, and the patch that it is in.
fn panner(
    kind: Kind,
    channels: usize,
    values: &[f32],
) -> (Patch, upbeat_score::instruction::NodeId) {
    let mut patch = Patch::default();
    let rows = INPUT.map(|level| [level; 1_000]);
    let source = patch.play(&[&rows[0][..], &rows[1][..]][..channels]);
    let node = patch.node(kind, channels, values);
    patch.chain(&[source, node, SPEAKER]);
    (patch, node)
}

#[test]
fn pan_follows_the_equal_power_law_still_or_moving() {
    for channels in [1, 2] {
        let (mut patch, node) = panner(Kind::Pan, channels, &[-1.0]);
        patch.at(200).change(node, 0, Move::Linear { value: 0.6, frames: 400 });
        let sound = patch.render(2, 1_000);
        let pan = |n: usize| (n.clamp(200, 600) as f64 - 450.0) / 250.0;
        for side in [0, 1] {
            assert_follows(&sound[side], 1e-6, |n| panned(pan(n), channels)[side]);
        }
        assert_eq!(sound[1][0], 0.0);
    }
}

type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn unit(vector: Vector) -> Vector {
    vector.map(|x| x / dot(vector, vector).sqrt())
}

fn cross(a: Vector, b: Vector) -> Vector {
    [1, 2, 0].map(|i| a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i])
}

/// The specification's azimuth, distance and cone, by way of angles.
fn placed(space: &Space, channels: usize, values: &[f64]) -> [f64; 2] {
    let [source, facing, ear, front, up] = values.as_chunks().0.try_into().unwrap();
    let offset: Vector = [0, 1, 2].map(|i| source[i] - ear[i]);
    let distance = dot(offset, offset).sqrt();
    let right = unit(cross(front, up));
    let azimuth = dot(offset, right).atan2(dot(offset, unit(front)).abs());
    let near = space.ref_distance;
    let far = space.max_distance;
    let rolloff = space.rolloff;
    let level = match space.distance_model {
        DistanceModel::Linear => 1.0 - rolloff * (distance.clamp(near, far) - near) / (far - near),
        DistanceModel::Inverse => near / (near + rolloff * (distance.max(near) - near)),
        _ => (distance.max(near) / near).powf(-rolloff),
    };
    let angle = 2.0 * (-dot(unit(offset), unit(facing))).acos().to_degrees();
    let outside =
        ((angle - space.cone_inner) / (space.cone_outer - space.cone_inner)).clamp(0.0, 1.0);
    panned(azimuth / FRAC_PI_2, channels)
        .map(|x| x * level * (1.0 - outside * (1.0 - space.cone_gain)))
}

#[test]
fn a_spatial_panner_follows_the_specification_as_source_and_listener_move() {
    let models = [DistanceModel::Linear, DistanceModel::Inverse, DistanceModel::Exponential];
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let mut space = Space::default();
        let channels = seed as usize % 2 + 1;
        space.distance_model = models[seed as usize % 3];
        space.ref_distance = 2.0;
        space.max_distance = 7.0;
        space.rolloff = 0.8;
        space.cone_inner = 60.0;
        space.cone_outer = 250.0;
        space.cone_gain = 0.2;
        let [from, to]: [[f32; 15]; 2] =
            [(); 2].map(|()| [(); 15].map(|()| dice.between(-4.0, 4.0)));
        let (mut patch, node) = panner(Kind::Spatial(space), channels, &from[..6]);
        let start = |index| if index < 6 { 130 } else { 600 };
        for index in 0..15 {
            let (node, param) = if index < 6 { (node, index) } else { (SPEAKER, index - 6) };
            patch.at(0).change(node, param as u8, Move::Set(from[index]));
            patch.at(start(index) as u64).change(
                node,
                param as u8,
                Move::Linear { value: to[index], frames: 150 },
            );
        }
        for (side, samples) in patch.render(2, 1_000).iter().enumerate() {
            assert_follows(samples, 5e-5, |n| {
                let part = |i| n.saturating_sub(start(i)).min(150) as f32 / 150.0;
                let values: Vec<f64> =
                    (0..15).map(|i| (from[i] + (to[i] - from[i]) * part(i)).into()).collect();
                placed(&space, channels, &values)[side]
            });
        }
    }
}

#[test]
fn a_source_on_the_listener_or_overhead_is_centred() {
    let mut space = Space::default();
    space.cone_inner = 10.0;
    space.cone_outer = 20.0;
    // With no direction of its own, a source has no cone.
    for (space, values) in
        [(Space::default(), [0.0; 6]), (space, [0.0; 6]), (space, [0.0, 1.0, 0.0, 0.0, 0.0, 0.0])]
    {
        for channels in [1, 2] {
            let sound = panner(Kind::Spatial(space), channels, &values).0.render(2, 10);
            [0, 1].into_iter().for_each(|side| {
                assert_follows(&sound[side], 1e-6, |_| panned(0.0, channels)[side])
            });
        }
    }
}
