//! Whatever the validator admits, the renderer plays.

#[path = "../../../../score/tests/validator/generator.rs"]
mod generator;

use crate::every_kind::bits;
use crate::patch::*;
use upbeat_render::{Bounce, renderer};
use upbeat_score::instruction::{Instruction, Op};
use upbeat_score::{Feedback, node::Kind};

const SEEDS: u64 = 300;

/// Sends the batches a few to each callback of `frames`, or all at first if that is the whole
/// length. Fails on a refusal, a warning, or any use of the heap by the audio side.
fn play(batches: &[Vec<Instruction>], frames: usize, seed: u64) -> Vec<f32> {
    let (mut controller, mut renderer) = renderer(generator::format());
    let mut feedback = Feedback::default();
    let mut output = vec![f32::NAN; 2 * generator::FRAMES as usize];
    let callbacks = output.chunks_mut(2 * frames);
    let mut sendings = batches.chunks(batches.len().div_ceil(callbacks.len()));
    for callback in callbacks {
        for batch in sendings.next().unwrap_or_default() {
            controller.submit(None, batch).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        }
        let heap = allocation_counter::measure(|| renderer.process(&[], callback));
        assert_eq!((heap.count_total, heap.count_current), (0, 0), "seed {seed}");
        controller.poll(&mut feedback);
    }
    assert!(feedback.warnings.is_empty(), "seed {seed}: {:?}", feedback.warnings);
    output
}

#[test]
fn admitted_instructions_play_and_give_the_same_bits_in_one_batch_as_in_many() {
    let mut sounding = 0;
    for seed in 0..SEEDS {
        let batches = generator::admitted(seed);
        let whole = play(&[batches.concat()], generator::FRAMES as usize, seed);
        let mut bounce = Bounce::new(generator::format());
        batches.iter().for_each(|batch| bounce.submit(batch).unwrap());
        assert!(bits(&next(&mut bounce, whole.len())) == bits(&whole), "seed {seed}");
        sounding += u64::from(peak(&whole) > 0.0);
    }
    assert!(sounding > SEEDS / 2, "only {sounding} made a sound");
}

#[test]
fn admitted_instructions_play_however_late_they_come() {
    for seed in 0..SEEDS {
        let output = play(&generator::admitted(seed), 64, seed);
        assert!(output.iter().all(|sample| sample.is_finite()), "seed {seed}");
    }
}

#[test]
fn an_id_can_be_used_again_once_its_node_has_gone() {
    let mut bounce = Bounce::new(format(1));
    for round in 0..3 {
        let mut patch = Patch::default();
        let level = round as f32 + 1.0;
        let node = patch.at(256 * round).source(Kind::Constant, &[level]);
        patch.chain(&[node, SPEAKER]).at(256 * round + 200).say(Op::Destroy(node));
        bounce.submit(&patch.take()).unwrap();
        assert_follows(&next(&mut bounce, 256), 0.0, |n| if n < 200 { level.into() } else { 0.0 });
    }
}
