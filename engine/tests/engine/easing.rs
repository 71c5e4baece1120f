use crate::support::Random;
use upbeat_engine::easing::{Adaptive, Classic, Easing, Fixed};

const FRAMES: usize = 120_000;

type Extra = fn(usize, &mut Random) -> f64;

/// Misses, and mean headroom in milliseconds.
fn meet(mut easing: impl Easing, seed: u64, extra: Extra) -> (usize, f64) {
    let (mut random, mut misses, mut total) = (Random(seed), 0, 0.0);
    for frame in 0..FRAMES {
        let delay = 0.001 * (0.4 * random.normal()).exp() + extra(frame, &mut random);
        let slack = easing.headroom() - delay;
        total += easing.headroom();
        misses += usize::from(slack < 0.0);
        easing.observe(slack);
    }
    (misses, 1000.0 * total / FRAMES as f64)
}

fn assert_beats_classic(name: &str, times_fewer: usize, most_headroom: f64, extra: Extra) {
    for seed in 1..=5 {
        let (ours, classic) =
            (meet(Adaptive::default(), seed, extra), meet(Classic::default(), seed, extra));
        println!("{name}, seed {seed}: adaptive {ours:.1?}, classic {classic:.1?}");
        assert!(ours.0 * times_fewer <= classic.0 && ours.1 <= most_headroom);
    }
}

#[test]
fn on_a_quiet_machine_adaptive_stays_under_8_ms() {
    assert_beats_classic("quiet", 1, 8.0, |_, _| 0.0);
}

#[test]
fn with_rare_pauses_adaptive_misses_a_tenth_as_often() {
    assert_beats_classic("pauses", 10, 50.0, |_, random| {
        if random.unit() < 0.004 { random.between(0.015, 0.035) } else { 0.0 }
    });
}

#[test]
fn with_bursts_adaptive_misses_a_hundredth_as_often() {
    assert_beats_classic("bursts", 100, 25.0, |frame, random| {
        if frame / 4_000 % 5 == 2 { random.between(0.010, 0.045) } else { 0.0 }
    });
}

#[test]
fn through_a_swell_adaptive_misses_a_hundredth_as_often() {
    assert_beats_classic("swell", 100, 28.0, |frame, random| {
        (std::f64::consts::PI * frame as f64 / FRAMES as f64).sin() * random.between(0.021, 0.030)
    });
}

#[test]
fn one_long_stall_does_not_leave_adaptive_high() {
    assert_beats_classic("stall", 1, 10.0, |frame, _| if frame == FRAMES / 3 { 0.9 } else { 0.0 });
}

#[test]
fn timers_held_to_one_hertz_are_covered_after_three_misses() {
    assert_eq!(meet(Adaptive::default(), 1, |_, _| 1.0).0, 3);
}

#[test]
fn classic_allows_for_exactly_the_last_delay() {
    let mut classic = Classic::default();
    assert_eq!(classic.headroom(), 0.020);
    classic.observe(-0.015);
    assert_eq!(classic.headroom(), 0.035);
    classic.observe(0.030);
    assert_eq!(classic.headroom(), 0.020);
}

#[test]
fn bounds_hold_whatever_is_observed() {
    let (mut bounded, mut fixed) = (Adaptive::default().within(0.03, 0.04), Fixed(0.1));
    for slack in
        [0.0, -9.0, f64::NAN, f64::NEG_INFINITY, 9.0].repeat(100).into_iter().chain([1.0; 9_000])
    {
        bounded.observe(slack);
        fixed.observe(slack);
        assert!((0.03..=0.04).contains(&bounded.headroom()));
    }
    assert_eq!((bounded.headroom(), fixed.headroom()), (0.03, 0.1));
}
