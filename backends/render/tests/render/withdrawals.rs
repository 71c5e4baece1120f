//! Moves that will never be played give their room back.

use crate::every_kind::{FRAMES, bits, perform};
use crate::params::any_move;
use crate::patch::*;
use allocation_counter::measure;
use fearless_simd::Level;
use upbeat_render::{Bounce, renderer};
use upbeat_score::instruction::{Move, Op};
use upbeat_score::{Feedback, timeline::Timeline};

const FAR: u64 = 1 << 32;

/// Sends a thousand far-off moves a block, more in all than may be pending, with a withdrawal.
fn assert_costs_nothing(mut round: impl FnMut(&mut Patch, u64)) {
    let (mut controller, mut renderer) = renderer(format(1));
    let mut patch = Patch::default();
    let mut play = |blocks| {
        for _ in 0..blocks {
            round(&mut patch, renderer.horizon());
            controller.submit(None, &patch.take()).unwrap();
            let heap = measure(|| renderer.process(&[], &mut [0.0; 128]));
            assert_eq!((heap.count_total, heap.count_current), (0, 0));
            controller.poll(&mut Feedback::default());
        }
    };
    play(10);
    let grown = measure(|| play(2_200)).bytes_max;
    assert!(grown < 1 << 20, "the heap grew by {grown} bytes");
}

#[test]
fn cancelled_moves_leave_the_queue() {
    assert_costs_nothing(|patch, _| {
        patch.at(FAR).change(SPEAKER, 0, Move::Cancel);
        (0..1_000).for_each(|n| _ = patch.at(FAR + n).change(SPEAKER, 0, Move::Set(1.0)));
    });
}

#[test]
fn the_moves_of_a_destroyed_node_leave_the_queue() {
    assert_costs_nothing(|patch, now| {
        let node = patch.at(now).sine(440.0);
        for param in [0, 1] {
            (0..500).for_each(|n| _ = patch.at(FAR + n).change(node, param, Move::Set(1.0)));
            patch.at(now + 9).change(node, param, Move::Cancel);
        }
        patch.at(now + 50).say(Op::Destroy(node));
    });
}

#[test]
fn only_the_cancelled_moves_are_withdrawn() {
    for seed in 0..30 {
        let mut dice = Dice::new(seed);
        let mut patch = Patch::default();
        let mut bounce = Bounce::new(format(2));
        let nodes = [patch.constant(0.0), patch.constant(0.0)];
        let mut timelines = [(); 2].map(|()| Timeline::new(0.0, RATE));
        patch.chain(&[nodes[0], SPEAKER]).chain(&[nodes[1], SPEAKER]);
        for now in (0..30_720).step_by(512) {
            for _ in 0..dice.below(12) {
                let index = dice.below(2);
                let at = now + dice.below(200) as u64 * 64;
                let change = any_move(&mut dice, -1.0, 1.0);
                timelines[index].insert(at, change.clone());
                patch.at(at).change(nodes[index], 0, change);
            }
            bounce.submit(&patch.take()).unwrap();
            timelines.iter_mut().for_each(|timeline| timeline.forget_before(now));
            assert_follows(&next(&mut bounce, 1_024), 8e-6, |n| {
                timelines.iter().map(|timeline| timeline.value(now + n as u64 / 2)).sum()
            });
        }
    }
}

#[test]
fn a_cancelled_move_leaves_the_same_bits_withdrawn_or_not() {
    // These gains are fused into one product, unless a move makes one of them run on its own.
    let mut patch = Patch::default();
    let chain = [patch.sine(441.0), patch.gain(0.3), patch.gain(0.7), SPEAKER];
    patch.chain(&chain);
    let render = |at| {
        let mut patch = patch.clone();
        patch.at(at).change(chain[1], 0, Move::Set(9.0)).at(0).change(chain[1], 0, Move::Cancel);
        bits(&perform(&patch.instructions, Level::new(), 2 * FRAMES, || 512))
    };
    assert!(render(1_000) == render(10_000));
}
