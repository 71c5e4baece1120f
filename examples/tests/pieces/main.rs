//! Each example, rendered offline and measured.

mod snapshot;

use upbeat::prelude::*;
use upbeat_examples::*;

const RATE: u32 = 48_000;

/// Whether every stretch of `seconds` up to a time has sound on the left.
fn never_rests<R, O>(take: &upbeat::Take<R, O>, seconds: f64, until: f64) -> bool {
    let starts = (0..).map(|index| f64::from(index) * seconds);
    starts
        .take_while(|&from| from < until)
        .all(|from| take.during(from..from + seconds).only(0).rms() > 0.005)
}

#[test]
fn hello_wavers_by_ten_hertz() {
    let take = Offline::new(RATE).render(hello::scene(), 2.0).unwrap();
    assert!((take.during(0.5..0.56).pitch().unwrap() - 450.0).abs() < 0.5);
    assert!((take.during(1.545..1.605).pitch().unwrap() - 430.0).abs() < 0.5);
}

#[test]
fn the_keyboard_plays_midi_keys_and_the_pointer_and_then_falls_silent() {
    let downs = [
        Midi::NoteOn { channel: 0, key: 69, velocity: 100 }.into(),
        Input::KeyDown(Key::Char('d')),
        Input::PointerDown(Pointer::new(0.01, 0.5, true)),
    ];
    let ups = [Input::Unplugged, Input::FocusLost];
    let offline =
        Offline::new(RATE).script(downs.map(|down| (0.1, down))).script(ups.map(|up| (0.6, up)));
    let take = offline.render(keyboard::scene(), 1.2).unwrap();
    let heard = |key| take.during(0.15..0.35).only(0).level(hertz(key));
    assert!([69, 64, 48].into_iter().all(|key| heard(key) > 0.02) && heard(62) < 0.005);
    assert_eq!((take.during(..0.1).peak(), take.during(1.05..).peak()), (0.0, 0.0));
}

#[test]
fn the_theremin_follows_the_pointer_while_it_is_down() {
    let offline = Offline::new(RATE)
        .world(0.0, Pointer::new(21.0 / 36.0, 1.0, false))
        .world(0.2, Pointer::new(21.0 / 36.0, 1.0, true));
    let take = offline.render(theremin::scene(), 0.5).unwrap();
    assert_eq!(take.during(..0.2).peak(), 0.0);
    assert!(
        (upbeat_testkit::listen::pitch(take.during(0.25..0.25 + 1.0 / 5.5).channel(0), RATE)
            - 440.0)
            .abs()
            < 1.0
    );
}

#[test]
fn a_click_and_a_pad_change_the_drum_loop_while_it_plays() {
    let pad = Midi::NoteOn { channel: 9, key: 56, velocity: 127 };
    let offline = Offline::new(RATE)
        .trigger(0.5, Input::PointerDown(Pointer::new(1.5 / 16.0, 0.9, true)))
        .trigger(0.74, pad);
    let take = offline.render(drums::scene(), 3.4).unwrap();
    let bell = |time| take.during(time..time + 0.06).only(0).level(815.0);
    // Step 1 comes at 0.15 s and 2.55 s. The pad is heard at once, and then on step 5.
    assert!(bell(0.15) < 0.003 && [2.55, 0.74, 3.15].into_iter().all(|time| bell(time) > 0.02));
    let bells = take.residuals().last().unwrap().pattern[0];
    assert!((0..16).all(|step| bells[step] == [1, 5].contains(&step)));
}

#[test]
fn the_hall_decays_as_fast_as_it_is_told() {
    let burst = || noise(1).lowpass(1_000.0).gain(percussion(0.001, 0.05));
    let take = Offline::new(RATE)
        .render(looping(|_: &Env| speaker(hall::hall(burst(), 2.0).lowpass(1_000.0))), 2.0)
        .unwrap();
    let fall = 20.0 * (take.during(0.4..0.9).rms() / take.during(1.4..1.9).rms()).log10();
    assert!((fall - 30.0).abs() < 2.0, "{fall} dB in a second");
}

#[test]
fn the_orbit_passes_each_ear_in_turn() {
    let take = Offline::new(RATE).render(orbit::scene(), 3.1).unwrap();
    let rightness = |time: f64| {
        let moment = take.during(time - 0.05..time + 0.05);
        moment.only(1).rms() / moment.only(0).rms()
    };
    assert!(rightness(1.0) > 10.0 && (rightness(2.0) - 1.0).abs() < 0.05 && rightness(3.0) < 0.1);
}

#[test]
fn the_crusher_is_coarse_and_then_fine() {
    let take = Offline::new(RATE).render(crusher::scene(), 2.1).unwrap();
    let error = |from: f64| {
        let sine = |index| {
            0.25 * (std::f64::consts::TAU * 110.0 * (from + f64::from(index) / 48_000.0)).sin()
                as f32
        };
        let samples = take.during(from..from + 0.02).channel(0);
        samples.iter().zip(0..).map(|(x, index)| (x - sine(index)).abs()).fold(0.0, f32::max)
    };
    assert!((error(0.0) - 0.25 / 4.0).abs() < 2e-3 && (error(2.0) - 0.25 / 128.0).abs() < 2e-4);
}

#[test]
fn the_tour_meets_every_offline_kind_with_no_dead_air() {
    let take = Offline::new(RATE)
        .render(tour::scene().unwrap(), tour::STAY * (tour::STOPS + 1) as f64)
        .unwrap();
    let kinds: std::collections::HashSet<_> = take
        .instructions()
        .iter()
        .filter_map(|sent| match &sent.op {
            upbeat::score::Op::Create(_, node) => Some(node.kind.name()),
            _ => None,
        })
        .collect();
    assert_eq!(kinds.len(), 19, "{kinds:?}");
    assert!(take.warnings().is_empty() && take.peak() < 0.5);
    assert!(never_rests(&take, 0.5, tour::STAY * (tour::STOPS + 1) as f64));
}

#[test]
fn the_demo_is_never_silent_or_clipped_and_ends_by_itself() {
    let take = Offline::new(RATE).render(demo::scene(), demo::SECONDS).unwrap();
    assert!(
        take.output().is_some() && take.warnings().is_empty() && (0.5..=0.9).contains(&take.peak())
    );
    // The last chord is released after 48 beats at 104 a minute, and a second and a half.
    assert!(never_rests(&take, 0.1, 48.0 * 60.0 / 104.0 + 1.5));
    assert_eq!(take.during(demo::SECONDS - 0.1..).peak(), 0.0);
}
