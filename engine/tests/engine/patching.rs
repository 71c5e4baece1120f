use crate::support::{Hand, created, frame, starts};
use upbeat_engine::{Env, Scene, looping};
use upbeat_graph::param::{Gate, adsr};
use upbeat_graph::signal::*;
use upbeat_graph::voices::{Steal, Voices};
use upbeat_score::instruction::Op;

fn patch<A: Signal + Clone, B: Signal + Clone>(before: A, after: B) -> Hand<impl Scene> {
    let mut hand = Hand::new(looping(move |env: &Env| {
        either(env.time < 1.0, speaker(before.clone()), speaker(after.clone()))
    }));
    hand.until(1.0);
    hand
}

#[test]
fn a_named_node_lives_through_a_patch_and_an_unnamed_one_does_not() {
    let mut hand = patch(
        (sine(220.0).named("hum"), noise(1)),
        (noise(1), sine(220.0).named("hum").lowpass(500.0)),
    );
    assert_eq!(created(&hand.until(2.0)), ["noise", "filter"]);
    assert_eq!(hand.kinds(), ["filter", "noise", "oscillator"]);
}

#[test]
fn a_name_keeps_the_whole_chain_before_it_while_its_type_stays() {
    let bass = (sawtooth(55.0), sine(55.0)).lowpass(300.0).named("bass");
    assert_eq!(created(&patch(bass.clone(), bass.pan(0.5)).until(2.0)), ["pan"]);
}

#[test]
fn a_name_on_another_kind_or_setting_is_another_node() {
    assert_eq!(created(&patch(sine(1.0).named("a"), noise(1).named("a")).until(2.0)), ["noise"]);
    assert_eq!(
        created(&patch(sine(1.0).named("a"), square(1.0).named("a")).until(2.0)),
        ["oscillator"]
    );
}

#[test]
fn named_nodes_can_swap_places_without_ever_making_a_cycle() {
    let before = noise(1).named("hiss").lowpass(500.0).named("a").highpass(100.0).named("b");
    let mut hand = patch(
        before,
        noise(1).named("hiss").highpass(100.0).named("b").lowpass(500.0).named("a").stereo(),
    );
    assert!(created(&hand.until(2.0)).is_empty());
    assert_eq!(hand.graph().edges().count(), 3);
}

#[test]
fn a_cut_needs_no_fader() {
    let sent = patch(sine(1.0).cut(), noise(1).cut()).until(2.0);
    assert!(sent.iter().all(|sent| sent.at == frame(1.0) && !matches!(sent.op, Op::Move(..))));
}

#[test]
fn a_signal_can_be_mixed_with_itself() {
    let hand = patch(sine(1.0).fan_out(|tap| (tap, tap, tap)), silence());
    assert_eq!(hand.graph().edges().filter(|edge| edge.to.0 == 0).count(), 3);
}

#[test]
fn removing_one_voice_leaves_the_others_alone() {
    let mut voices = Voices::new(8);
    for key in [1u8, 2, 3] {
        voices.start(0.0, key);
    }
    voices.release(0.5, 2);
    let mut hand =
        Hand::new(looping(move |_: &Env| speaker(voices.each(|key| sine(f64::from(key))))));
    hand.until(0.1);
    assert!(created(&hand.until(1.0)).is_empty());
    assert_eq!(pitches(&hand), [1.0, 3.0]);
}

fn pitches<S: Scene>(hand: &Hand<S>) -> Vec<f32> {
    hand.graph()
        .nodes()
        .filter(|(_, node)| node.kind.name() == "oscillator")
        .map(|(_, node)| node.values[0])
        .collect()
}

#[test]
fn a_voice_lasts_as_long_as_its_longest_release() {
    let mut voices = Voices::new(8);
    voices.play(0.013, 0.1, ());
    let voice = |()| sine(1.0).lowpass(adsr(0.0, 0.0, 1.0, 0.5)).gain(adsr(0.0, 0.0, 1.0, 0.2));
    let mut hand = Hand::new(looping(move |_: &Env| speaker(voices.each(voice))));
    assert_eq!(starts(&hand.until(0.61)), [frame(0.013)]);
    assert_eq!(pitches(&hand), [1.0]);
    hand.until(0.64);
    assert_eq!(hand.kinds(), ["gain"]);
}

#[test]
fn each_stealing_rule_picks_its_victim() {
    let survivors = |steal, release_second: bool| {
        let mut voices = Voices::new(3).stealing(steal);
        for key in 1..=4u8 {
            voices.start(0.1 * f64::from(key), key);
        }
        voices.release_where(0.25, |&key| release_second && key == 2);
        let mut hand = Hand::new(looping(move |_: &Env| {
            speaker(voices.each(|key| sine(f64::from(key)).gain(adsr(0.0, 0.0, 1.0, 9.0))))
        }));
        hand.until(1.0);
        pitches(&hand)
    };
    assert_eq!(survivors(Steal::Oldest, false), [2.0, 3.0, 4.0]);
    assert_eq!(survivors(Steal::Oldest, true), [1.0, 3.0, 4.0]);
    assert_eq!(survivors(Steal::Newest, false), [1.0, 2.0, 4.0]);
    assert_eq!(survivors(Steal::Never, false), [1.0, 2.0, 3.0]);
}

#[test]
fn voices_live_through_a_patch_and_can_be_played_twice_over() {
    let mut voices = Voices::new(8);
    voices.play(0.0, 2.0, ());
    let mut hand = Hand::new(looping(move |env: &Env| {
        let [short, long] = [0.1, 1.0]
            .map(|release| voices.each(|()| sine(release).gain(adsr(0.0, 0.0, 1.0, release))));
        either(
            env.time < 1.0,
            speaker((short.clone(), long.clone())),
            speaker((short, long).pan(0.0)),
        )
    }));
    hand.until(0.5);
    assert_eq!(created(&hand.until(2.5)), ["pan", "gain", "gain"]);
    assert_eq!(pitches(&hand), [1.0]);
    hand.until(3.5);
    assert_eq!(hand.kinds(), ["gain", "gain", "pan"]);
}

#[test]
fn a_gate_starts_restarts_and_stops_a_source_on_the_sample() {
    let mut hand = Hand::new(looping(|env: &Env| {
        speaker(sine(1.0).gated(if env.time < 0.3 {
            Gate::at(0.1234)
        } else {
            Gate::between(0.5678, 0.7)
        }))
    }));
    assert_eq!(starts(&hand.until(0.65)), [frame(0.1234), frame(0.5678)]);
    assert_eq!(pitches(&hand), [1.0]);
    hand.until(0.75);
    assert_eq!(hand.kinds(), ["gain"]);
}
