use crate::scheduling::eased;
use crate::simulation::Simulation;
use crate::support::{Hand, seeded, starts};
use proptest::prelude::*;
use upbeat_engine::input::{Input, Key, Keys, Midi, Pointer};
use upbeat_engine::{Env, Scene, easing::Fixed, looping};
use upbeat_graph::{param::adsr, signal::*};

fn instrument(keys: Keys) -> impl Scene<Input> {
    let mut keys =
        keys.pointing(|pointer| (pointer.y < 0.5).then_some(60 + (pointer.x * 4.0) as u8));
    looping(move |env: &Env<Input>| {
        keys.hear(env);
        speaker(keys.each(|note, channel| {
            sine(f64::from(note.key)).detune(channel.bend()).gain(adsr(0.003, 0.1, 0.5, 0.02))
        }))
    })
}

/// The keys that are left sounding, each with its bend in cents.
fn sounding(inputs: &[Input]) -> Vec<(u8, f64)> {
    let mut hand = Hand::new(instrument(Keys::new(6)));
    for &input in inputs {
        let env = hand.env().with_trigger(input);
        hand.stepper.step(env).unwrap();
    }
    hand.until(1.0);
    let graph = hand.graph();
    let oscillators = graph.nodes().filter(|(_, node)| node.kind.name() == "oscillator");
    oscillators
        .map(|(id, node)| (node.values[0] as u8, graph.value(id, 1, u64::MAX).unwrap()))
        .collect()
}

fn held(inputs: &[Input]) -> Vec<u8> {
    sounding(inputs).into_iter().map(|(key, _)| key).collect()
}

fn on(channel: u8, key: u8, velocity: u8) -> Input {
    Midi::NoteOn { channel, key, velocity }.into()
}

fn control(channel: u8, controller: u8, value: u8) -> Input {
    Midi::Control { channel, controller, value }.into()
}

fn at(x: f64, y: f64, down: bool) -> Pointer {
    Pointer::new(x, y, down)
}

#[test]
fn a_velocity_of_zero_releases_that_key_on_that_channel() {
    assert_eq!(held(&[on(0, 60, 90), on(1, 60, 90), on(0, 64, 90), on(0, 60, 0)]), [60, 64]);
}

#[test]
fn the_pedal_holds_only_its_own_channel_and_only_until_it_lifts() {
    let played = [
        control(0, 64, 127),
        on(0, 60, 90),
        on(1, 62, 90),
        on(0, 64, 90),
        on(0, 60, 0),
        on(1, 62, 0),
    ];
    assert_eq!(held(&played), [60, 64]);
    assert_eq!(held(&[&played[..], &[control(0, 64, 0)]].concat()), [64]);
}

#[test]
fn a_key_struck_again_under_the_pedal_is_one_note_that_outlasts_the_pedal() {
    let played = [control(0, 64, 127), on(0, 60, 90), on(0, 60, 0), on(0, 60, 90)];
    assert_eq!(held(&played), [60]);
    assert_eq!(held(&[&played[..], &[control(0, 64, 0)]].concat()), [60]);
}

#[test]
fn all_notes_off_respects_the_pedal_and_all_sound_off_and_reset_do_not() {
    let played = [on(0, 60, 90), control(1, 64, 127), on(1, 62, 90)];
    let then = |more: &[Input]| held(&[&played, more].concat());
    assert_eq!(then(&[control(0, 123, 0), control(1, 123, 0)]), [62]);
    assert_eq!(then(&[control(1, 120, 0)]), [60]);
    assert!(then(&[Midi::Reset.into()]).is_empty());
}

#[test]
fn unplugging_and_losing_focus_each_release_only_their_own_notes() {
    let played = [
        control(1, 64, 127),
        on(1, 40, 90),
        Input::KeyDown(Key::Char('w')),
        Input::PointerDown(at(0.8, 0.1, true)),
    ];
    assert_eq!(held(&[&played[..], &[Input::Unplugged]].concat()), [61, 63]);
    assert_eq!(held(&[&played[..], &[Input::FocusLost]].concat()), [40]);
}

#[test]
fn a_key_held_through_an_octave_shift_is_still_released() {
    let [a, x] = ['a', 'x'].map(Key::Char);
    assert_eq!(
        held(&[
            Input::KeyDown(a),
            Input::KeyDown(x),
            Input::KeyDown(Key::Char('k')),
            Input::KeyUp(a)
        ]),
        [84]
    );
}

#[test]
fn the_pointer_slides_from_key_to_key_and_lets_go_outside_the_window() {
    let slide = [Input::PointerDown(at(0.1, 0.1, true)), Input::PointerMove(at(0.6, 0.1, true))];
    assert_eq!(held(&slide), [62]);
    assert!(held(&[slide[0], slide[1], Input::PointerUp(at(7.0, -3.0, false))]).is_empty());
}

#[test]
fn the_wheel_bends_by_the_range_that_was_set() {
    let bend = Midi::PitchBend { channel: 0, bend: -4_096 }.into();
    assert_eq!(sounding(&[on(0, 60, 90), bend]), [(60, -100.0)]);
    assert_eq!(
        sounding(&[control(0, 101, 0), control(0, 100, 0), control(0, 6, 12), on(0, 60, 90), bend]),
        [(60, -600.0)]
    );
    assert_eq!(sounding(&[control(0, 6, 12), on(0, 60, 90), bend]), [(60, -100.0)]);
}

#[test]
fn legato_moves_one_voice_to_the_latest_key_that_is_down() {
    let mut hand = Hand::new(instrument(Keys::new(6).legato()));
    let mut play = |input| {
        let env = hand.env().with_trigger(input);
        let started = starts(&hand.stepper.step(env).unwrap().instructions).len();
        hand.until(hand.time() + 0.1);
        let graph = hand.graph();
        let voices = graph.nodes().filter(|(_, node)| node.kind.name() == "oscillator");
        (started, voices.map(|(id, _)| graph.value(id, 0, u64::MAX).unwrap() as u8).collect())
    };
    for (input, started, sounding) in [
        (on(0, 60, 90), 1, vec![60]),
        (on(0, 64, 90), 0, vec![64]),
        (on(0, 67, 90), 0, vec![67]),
        (on(1, 40, 90), 1, vec![67, 40]),
        (on(0, 64, 0), 0, vec![67, 40]),
        (on(0, 67, 0), 0, vec![60, 40]),
        (on(1, 40, 0), 0, vec![60]),
        (control(0, 64, 127), 0, vec![60]),
        (on(0, 60, 0), 0, vec![60]),
        (on(0, 62, 90), 1, vec![62]),
        (on(0, 65, 90), 0, vec![65]),
        (control(0, 120, 0), 0, vec![]),
        (on(0, 70, 90), 1, vec![70]),
        (Input::Unplugged, 0, vec![]),
    ] {
        assert_eq!(play(input), (started, sounding), "{input:?}");
    }
}

#[test]
fn held_keys_are_known_with_no_voices_and_old_notes_are_not_kept() {
    let mut keys = Keys::new(1);
    [on(0, 64, 90), control(0, 64, 127), on(0, 60, 90), on(0, 67, 90), on(0, 64, 90), on(0, 67, 0)]
        .into_iter()
        .for_each(|input| keys.apply(0.0, input));
    for press in 0..5_000 {
        [90, 0].into_iter().for_each(|velocity| keys.apply(press.into(), on(1, 40, velocity)));
    }
    assert!(keys.held().iter().map(|note| note.key).eq([60, 64]));
    assert_eq!(keys.notes().count(), 4_096);
}

fn inputs() -> impl Strategy<Value = Input> {
    let letter = prop::sample::select(vec!['a', 'w', 's', 'z', 'x']).prop_map(Key::Char);
    let pointer = (0.0..1.0, 0.0..1.0).prop_map(|(x, y)| at(x, y, true));
    prop_oneof![
        6 => (0..2u8, 60..64u8, prop_oneof![Just(0), Just(90)]).prop_map(|(channel, key, velocity)| on(channel, key, velocity)),
        2 => (0..2u8, prop_oneof![Just(0), Just(127)]).prop_map(|(channel, value)| control(channel, 64, value)),
        1 => (0..2u8, 119..128u8).prop_map(|(channel, controller)| control(channel, controller, 0)),
        2 => letter.clone().prop_map(Input::KeyDown),
        1 => letter.prop_map(Input::KeyUp),
        1 => pointer.clone().prop_map(Input::PointerDown),
        1 => pointer.prop_map(Input::PointerMove),
        1 => prop_oneof![Just(Input::Unplugged), Just(Input::FocusLost), Just(Input::PointerUp(Pointer::default()))],
    ]
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_playing_ends_in_silence_once_all_keys_and_pedals_are_up(
        is_legato in any::<bool>(),
        headroom in prop_oneof![Just(0.002), Just(0.2)],
        played in prop::collection::vec((inputs(), prop_oneof![Just(0.0), 0.0..0.02], prop_oneof![Just(0.0), -0.2..0.05]), 0..60),
    ) {
        let keys = if is_legato { Keys::new(6).legato() } else { Keys::new(6) };
        let (mut simulation, handle) = Simulation::start(instrument(keys), eased(Fixed(headroom)));
        simulation.run(0.5);
        // A key that was struck twice over is owed two note-offs.
        let keys_up = (0..2).flat_map(|channel| (60..64).flat_map(move |key| [on(channel, key, 0); 2]).chain([control(channel, 64, 0)]));
        let letters_up = ['a', 'w', 's'].map(|letter| Input::KeyUp(Key::Char(letter)));
        let ups = keys_up.chain(letters_up).chain([Input::PointerUp(Pointer::default())]).map(|input| (input, 0.0, -0.05));
        for (input, rest, skew) in played.into_iter().chain(ups) {
            handle.triggers().try_send_stamped(simulation.instant(simulation.now() + skew), input).unwrap();
            if rest > 0.0 {
                simulation.run(rest);
            }
        }
        simulation.run(0.5);
        prop_assert_eq!(simulation.graph().nodes().count(), 2, "only the speaker and the voices' sum");
    }
}
