//! Settings that change while a node lives.

use crate::delays::{read, seconds};
use crate::patch::*;
use upbeat_render::{Bounce, renderer};
use upbeat_score::instruction::{Move, Op, Setting};
use upbeat_score::node::{Kind, Loop};
use upbeat_score::{ErrorKind, Feedback};

fn max(frames: f64) -> Setting {
    Setting::Max(frames / f64::from(RATE))
}

fn between(start: f64, end: f64) -> Loop {
    Loop::Between(start / f64::from(RATE), end / f64::from(RATE))
}

#[test]
fn a_delay_keeps_its_past_and_its_time_follows_the_maximum_on_the_frame() {
    let input = noise(1, 20_000);
    let mut patch = Patch::default();
    let source = patch.play(&[&input]);
    let delay = patch.node(Kind::Delay { max: 1_000.0 / f64::from(RATE) }, 1, &[1.0]);
    patch.chain(&[source, delay, SPEAKER]);
    // The time is always past the maximum. Three of these land in one block.
    let maxima =
        [(0, 1_000), (3_001, 1_100), (5_120, 700), (5_130, 750), (5_200, 40), (9_000, 100)];
    for (at, frames) in maxima {
        patch.at(at as u64).say(Op::Adjust(delay, max(frames.into())));
    }
    let lag = |n| f64::from(maxima.iter().rfind(|(at, _)| *at <= n).unwrap().1);
    assert_follows(&patch.mono(20_000), 0.0, |n| read(&input, n as f64 - lag(n)));
}

#[test]
fn a_feedback_loop_keeps_every_echo_as_its_line_grows_and_shrinks() {
    let input = [noise(1, 700), noise(2, 700)];
    let mut patch = Patch::default();
    let source = patch.play(&[&input[0], &input[1]]);
    let sum = patch.node(Kind::Gain, 2, &[1.0]);
    let half = patch.node(Kind::Gain, 2, &[0.5]);
    let delay = patch.node(Kind::Delay { max: 0.03 }, 2, &[seconds(1_000.0)]);
    patch.chain(&[source, sum, delay, half, sum, SPEAKER]);
    patch.at(1_777).say(Op::Adjust(delay, Setting::Max(2.0)));
    patch.at(3_333).change(delay, 0, Move::Set(seconds(2_500.0)));
    patch.at(7_168).say(Op::Adjust(delay, max(2_500.0)));
    for (output, input) in patch.render(2, 12_000).iter().zip(&input) {
        let mut expected = vec![0.0; 12_000];
        for n in 0..12_000 {
            let echo = read(&expected, n as f64 - if n < 3_333 { 1_000.0 } else { 2_500.0 });
            expected[n] = input.get(n).unwrap_or(&0.0) + 0.5 * echo as f32;
        }
        assert!(peak(&expected[9_000..]) > 0.01);
        assert_close(output, &expected, 1e-7);
    }
}

#[test]
fn new_lines_are_built_and_freed_off_the_audio_thread_even_for_a_node_that_has_gone() {
    let (mut controller, mut renderer) = renderer(format(1));
    let mut patch = Patch::default();
    let delay = patch.node(Kind::Delay { max: 0.01 }, 1, &[]);
    for frame in 0..1_000 {
        patch.at(frame / 3).say(Op::Adjust(delay, max(frame as f64 + 1.0)));
    }
    controller.submit(None, &patch.at(400).say(Op::Destroy(delay)).take()).unwrap();
    let mut freed = 0;
    for _ in 0..20 {
        let heap = allocation_counter::measure(|| renderer.process(&[], &mut [0.0; 128]));
        assert_eq!((heap.count_total, heap.count_current), (0, 0));
        let poll = || controller.poll(&mut Feedback::default());
        freed -= allocation_counter::measure(poll).count_current;
    }
    assert!(freed >= 2_000, "{freed} allocations were freed");
}

#[test]
fn a_longer_line_counts_towards_the_memory_limit() {
    let mut patch = Patch::default();
    let delays = [(); 16].map(|()| patch.node(Kind::Delay { max: 0.01 }, 2, &[]));
    let mut bounce = Bounce::new(format(1));
    bounce.submit(&patch.take()).unwrap();
    for delay in delays {
        patch.say(Op::Adjust(delay, Setting::Max(180.0)));
    }
    assert_eq!(bounce.submit(&patch.take()).unwrap_err().kind(), ErrorKind::Limit);
}

/// The playhead, counted from 1, on each frame of a sound of 2,000.
fn playhead(repeat: Loop, rate: f32, changes: &[(u64, Loop)]) -> Vec<f32> {
    let samples = Vec::from_iter((1..=2_000).map(|n| n as f32));
    let mut patch = Patch::default();
    let node = patch.source(Kind::Player { sound: sound(&[&samples]), repeat }, &[rate]);
    patch.chain(&[node, SPEAKER]);
    for &(at, repeat) in changes {
        patch.at(at).say(Op::Adjust(node, Setting::Repeat(repeat)));
    }
    patch.mono(5_000)
}

#[test]
fn a_playhead_past_the_new_loop_wraps_into_it() {
    for at in [1_001, 1_024] {
        let played = playhead(Loop::Off, 1.0, &[(at, between(100.0, 400.0))]);
        let position = |n| if n < at as usize { n } else { 100 + (n - 100) % 300 };
        assert_follows(&played, 0.0, |n| (position(n) + 1) as f64);
    }
}

#[test]
fn a_playhead_before_the_new_loop_plays_into_it() {
    let played = playhead(between(0.0, 900.0), 2.0, &[(301, between(1_000.0, 1_500.0))]);
    let position = |n| if n < 1_500 { n } else { 1_000 + (n - 1_000) % 500 };
    assert_follows(&played, 0.0, |n| (position(2 * n) + 1) as f64);
}

#[test]
fn leaving_a_loop_plays_on_to_the_end_and_then_no_loop_brings_the_sound_back() {
    let played = playhead(between(0.0, 700.0), 1.0, &[(1_111, Loop::Off), (2_701, Loop::Whole)]);
    assert_follows(&played, 0.0, |n| match n {
        ..700 => (n + 1) as f64,
        700..2_700 => (n - 699) as f64,
        _ => 0.0,
    });
}

#[test]
fn each_loop_in_one_block_holds_for_its_own_frames() {
    let played = playhead(Loop::Off, 1.0, &[(5, between(0.0, 2.0)), (9, Loop::Off)]);
    assert_eq!(played[..12], [1.0, 2.0, 3.0, 4.0, 5.0, 2.0, 1.0, 2.0, 1.0, 2.0, 3.0, 4.0]);
}
