use crate::patch::*;
use upbeat_render::Bounce;
use upbeat_score::instruction::{Move, Op};
use upbeat_score::{node::Kind, timeline::Timeline};

pub fn any_move(dice: &mut Dice, low: f32, high: f32) -> Move {
    let value = dice.between(low, high);
    let frames = [0, 1, 50, 128, 700][dice.below(5)];
    match dice.below(6) {
        0 => Move::Set(value),
        1 => Move::Linear { value, frames },
        2 => Move::Exponential { value, frames },
        3 => Move::Approach { value, time_constant: frames as f64 / 100_000.0 },
        4 => Move::Curve { values: [value, high, low, value].into(), frames },
        _ => Move::Cancel,
    }
}

#[test]
fn moves_sent_in_any_order_follow_the_timeline_on_every_frame() {
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        let mut patch = Patch::default();
        let node = patch.constant(0.5);
        let mut timeline = Timeline::new(0.5, RATE);
        patch.chain(&[node, SPEAKER]);
        // A coarse grid puts several moves on one frame, and some on a block's first.
        let grid = [1, 64, 301][seed as usize % 3];
        for _ in 0..dice.below(40) {
            let at = dice.below(2_000) as u64 / grid * grid;
            let change = any_move(&mut dice, -1.0, 1.0);
            timeline.insert(at, change.clone());
            patch.at(at).change(node, 0, change);
        }
        assert_follows(&patch.mono(3_000), 4e-6, |n| timeline.value(n as u64));
    }
}

#[test]
fn a_late_move_joins_where_it_would_have_been() {
    let mut bounce = Bounce::new(format(1));
    let mut patch = Patch::default();
    let node = patch.constant(0.0);
    bounce.submit(&patch.chain(&[node, SPEAKER]).take()).unwrap();
    next(&mut bounce, 256);
    patch.at(100).change(node, 0, Move::Linear { value: 1.0, frames: 50 });
    patch.at(150).change(node, 0, Move::Linear { value: 0.0, frames: 1_000 });
    bounce.submit(&patch.take()).unwrap();
    assert_follows(&next(&mut bounce, 500), 1e-6, |n| 1.0 - (n + 106) as f64 / 1_000.0);
}

#[test]
fn a_signal_into_a_parameter_is_mixed_to_mono_and_added() {
    let mut patch = Patch::default();
    let left = noise(1, 500);
    let right = noise(2, 500);
    let node = patch.constant(0.25);
    let signal = patch.play(&[&left, &right]);
    patch.chain(&[node, SPEAKER]).at(77).modulate(signal, node, 0).at(400).say(Op::Destroy(signal));
    let added = |n| if (77..400).contains(&n) { (left[n] + right[n]) / 2.0 } else { 0.0 };
    assert_follows(&patch.mono(500), 1e-6, |n| f64::from(0.25 + added(n)));
}

#[test]
fn a_value_past_its_range_acts_as_the_bound_but_moves_from_where_it_is() {
    let mut patch = Patch::default();
    let one = patch.constant(1.0);
    let pan = patch.node(Kind::Pan, 1, &[-3.0]);
    patch.chain(&[one, pan, SPEAKER]).at(200).change(
        pan,
        0,
        Move::Linear { value: 3.0, frames: 600 },
    );
    let pan = |n: usize| ((n as f64 - 500.0) / 100.0).clamp(-1.0, 1.0);
    let right = |n| ((pan(n) + 1.0) * std::f64::consts::FRAC_PI_4).sin();
    assert_follows(&patch.render(2, 1_000)[1], 1e-6, right);
}
