use crate::patch::*;
use upbeat_score::instruction::{Move, Op};
use upbeat_score::node::{Kind, Loop};
use upbeat_score::shared::Sound;

const FRAME: f64 = 1.0 / RATE as f64;

/// Plays a sound whose samples count up from 1.
fn count(length: usize, repeat: Loop, rate: f32, offset: f64, frames: usize) -> Vec<f32> {
    let mut patch = Patch::default();
    let samples = (1..=length).map(|n| n as f32).collect::<Vec<_>>();
    let node = patch.node(Kind::Player { sound: sound(&[&samples]), repeat }, 0, &[rate]);
    patch.start(node, offset * FRAME).chain(&[node, SPEAKER]).mono(frames)
}

fn between(start: f64, end: f64) -> Loop {
    Loop::Between(start * FRAME, end * FRAME)
}

#[test]
fn a_sound_plays_from_its_offset_to_its_end_and_again_on_each_start() {
    let mut patch = Patch::default();
    let samples = noise(1, 400);
    let node = patch.play(&[&samples]);
    patch
        .chain(&[node, SPEAKER])
        .at(500)
        .start(node, 100.0 * FRAME)
        .at(505)
        .start(node, 7.0 * FRAME);
    patch.at(800).say(Op::Stop(node));
    let expected = [&samples[..], &[0.0; 100], &samples[100..105], &samples[7..302], &[0.0; 200]];
    assert_eq!(patch.mono(1_000), expected.concat());
}

#[test]
fn a_loop_is_entered_and_then_repeated_even_if_shorter_than_a_block() {
    for (start, end) in [(3, 4), (2, 7), (100, 900), (0, 1_000)] {
        let place = |n| if n < end { n } else { start + (n - start) % (end - start) };
        let played = count(1_000, between(start as f64, end as f64), 1.0, 0.0, 3_000);
        assert_follows(&played, 0.0, |n| (place(n) + 1) as f64);
    }
}

#[test]
fn a_loop_that_is_empty_reversed_or_out_of_range_is_the_whole_sound() {
    for (start, end) in [(2.0, 2.0), (4.0, 1.0), (-1.0, 3.0), (0.0, 0.0), (9.0, 12.0), (1.0, -1.0)]
    {
        assert_follows(&count(5, between(start, end), 1.0, 0.0, 300), 0.0, |n| (n % 5 + 1) as f64);
    }
    assert_eq!(count(4, between(2.0, 1e30), 1.0, 0.0, 8), [1.0, 2.0, 3.0, 4.0, 3.0, 4.0, 3.0, 4.0]);
}

#[test]
fn an_offset_out_of_range_is_held_to_the_sound_or_the_loop() {
    assert_eq!(count(3, Loop::Off, 1.0, -5.0, 4), [1.0, 2.0, 3.0, 0.0]);
    assert_eq!(count(3, Loop::Off, 1.0, 99.0, 4), [0.0; 4]);
    assert_eq!(count(9, between(1.0, 3.0), 1.0, 6.0, 4), [2.0, 3.0, 2.0, 3.0]);
}

#[test]
fn other_rates_interpolate_across_the_seam_of_a_loop() {
    assert_eq!(count(3, Loop::Whole, 0.5, 0.0, 8), [1.0, 1.5, 2.0, 2.5, 3.0, 2.0, 1.0, 1.5]);
    assert_eq!(count(3, Loop::Whole, 7.0, 0.0, 4), [1.0, 2.0, 3.0, 1.0]);
    assert_follows(&count(2_000, Loop::Off, 1.375, 0.0, 1_400), 1e-3, |n| 1.0 + 1.375 * n as f64);
}

#[test]
fn a_rate_of_zero_holds_and_one_below_zero_plays_backwards() {
    assert_eq!(count(900, Loop::Off, 0.0, 4.0, 300), [5.0; 300]);
    assert_follows(&count(900, Loop::Off, -1.0, 599.0, 900), 0.0, |n| {
        600f64.max(n as f64) - n as f64
    });
    assert_eq!(count(3, Loop::Off, -1.0, 3.0, 5), [0.0, 3.0, 2.0, 1.0, 0.0]);
    assert_eq!(count(9, between(1.0, 3.0), -1.0, 4.0, 7), [5.0, 4.0, 3.0, 2.0, 3.0, 2.0, 3.0]);
}

#[test]
fn sounds_of_no_frames_and_of_one_frame_play() {
    for rate in [1.0, 0.3, 0.0, -2.0] {
        for repeat in [Loop::Off, Loop::Whole, between(0.2, 0.7)] {
            assert_eq!(count(0, repeat, rate, 0.0, 300), [0.0; 300]);
        }
        assert_eq!(count(1, Loop::Whole, rate, 0.0, 300), [1.0; 300]);
    }
    assert_eq!(count(1, Loop::Off, 1.0, 0.0, 3), [1.0, 0.0, 0.0]);
}

#[test]
fn many_mono_and_stereo_players_sum_among_other_sources() {
    let mut patch = Patch::default();
    let sides = [noise(1, 1_500), noise(2, 1_500)];
    let gain = |index: usize| (index % 7) as f32 / 50.0;
    for index in 0..50 {
        let source = match index {
            9 => patch.constant(1.0),
            _ => patch.play(&[&sides[0][index..], &sides[1][index..]][..index % 2 + 1]),
        };
        let fader = patch.node(Kind::Gain, index % 2 + 1, &[gain(index)]);
        patch.chain(&[source, fader, SPEAKER]);
    }
    for (side, samples) in patch.render(2, 1_400).iter().enumerate() {
        let sample =
            |index: usize, n: usize| if index == 9 { 1.0 } else { sides[side & index][index + n] };
        assert_follows(samples, 1e-6, |n| (0..50).map(|i| f64::from(gain(i) * sample(i, n))).sum());
    }
}

#[test]
fn rate_and_detune_are_read_once_a_block() {
    let mut patch = Patch::default();
    let ramp = (0..2_000).map(|n| n as f32).collect::<Vec<_>>();
    let node = patch.play(&[&ramp]);
    patch.chain(&[node, SPEAKER]).at(130).change(node, 1, Move::Set(1_200.0));
    assert_follows(&patch.mono(600), 0.0, |n| (n + n.saturating_sub(256)) as f64);
}

#[test]
fn a_looped_sound_at_another_rate_keeps_its_pitch_and_gains_no_other() {
    for (rate, hertz) in [(44_100, 10_000), (44_100, 17_000), (8_000, 3_000), (96_000, 15_000)] {
        let turn = |hertz: usize, n| std::f64::consts::TAU * (hertz * n) as f64 / rate as f64;
        // At 96 kHz the sound also holds a tone that the output cannot, and which must not alias.
        let above = if rate > 48_000 { 31_000 } else { 0 };
        let samples = (0..rate).map(|n| (turn(hertz, n).sin() + turn(above, n).sin()) as f32);
        let sound = Sound::new(rate as u32, vec![samples.collect()]).unwrap();
        let mut patch = Patch::default();
        let node = patch.source(Kind::Player { sound, repeat: Loop::Whole }, &[]);
        let mut bins = spectrum(&patch.chain(&[node, SPEAKER]).mono(48_000));
        assert!((std::mem::take(&mut bins[hertz]) - 1.0).abs() < 0.01, "{hertz} Hz at {rate}");
        assert!(bins.iter().all(|&size| size < 1e-4), "{hertz} Hz at {rate}");
    }
}
