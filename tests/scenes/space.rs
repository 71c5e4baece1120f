use crate::support::*;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};
use upbeat::prelude::*;
use upbeat::signal::DistanceModel;

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N]) {
    assert!(
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-9),
        "{found:?}"
    );
}

#[test]
fn orientations_compose_invert_and_come_from_matrices() {
    let (left, up) =
        (Orientation::yaw(FRAC_PI_2), Orientation::from_axis_angle([5.0, 0.0, 0.0], FRAC_PI_2));
    assert_near(left.rotate([0.0, 0.0, -1.0]), [-1.0, 0.0, 0.0]);
    assert_near((left * up).rotate([0.0, 1.0, 0.0]), [1.0, 0.0, 0.0]);
    assert_near((left * up * (left * up).inverse()).to_quaternion(), [0.0, 0.0, 0.0, 1.0]);
    assert_near(
        Orientation::from_matrix([[0.0, 0.0, -1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]])
            .to_quaternion(),
        left.to_quaternion(),
    );
    assert_near(
        Orientation::from_quaternion([0.0, 3.0, 0.0, 3.0]).to_quaternion(),
        left.to_quaternion(),
    );
    assert_eq!(Orientation::from_axis_angle([0.0; 3], 1.0), Orientation::IDENTITY);
    let spun = (0..100_000)
        .fold(left, |turned, _| turned * Orientation::from_axis_angle([1.0, 2.0, 3.0], 0.1));
    assert!((spun.to_quaternion().iter().map(|part| part * part).sum::<f64>() - 1.0).abs() < 1e-15);
}

#[test]
fn a_listener_turns_at_a_steady_rate_along_the_shortest_arc() {
    // From 80° left to 280° left is 160° to the right, through straight ahead.
    let scene = looping(|env: &Env| {
        let degrees: f64 = if env.time < 0.1 { 80.0 } else { 280.0 };
        speaker(constant(1.0).place(0.0, 0.0, -1.0))
            .listener([0.0; 3], Orientation::yaw(degrees.to_radians()))
    });
    let take = Offline::new(48_000).period(0.1).render(scene, 0.3).unwrap();
    let azimuth = |time: f64| (80.0 - 160.0 * ((time - 0.1) / 0.1).clamp(0.0, 1.0)).to_radians();
    assert_follows(take.channel(1), 0.0, 1e-3, |time| (FRAC_PI_4 + azimuth(time) / 2.0).sin());
}

#[test]
fn distance_and_cone_set_the_level() {
    let level = |facing| {
        let source = constant(1.0)
            .place(5.0, 0.0, 0.0)
            .rolloff(DistanceModel::Linear, 1.0)
            .distances(1.0, 9.0);
        let source = source.cone(30.0, 90.0, 0.1).facing(Orientation::yaw(facing));
        f64::from(render(0.01, |_| source.clone()).channel(1)[100])
    };
    assert!((level(FRAC_PI_2) - 0.5).abs() < 1e-5 && (level(PI) - 0.05).abs() < 1e-5);
}
