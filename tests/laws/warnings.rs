//! Never silently something else.

use crate::support::*;
use upbeat::prelude::*;
use upbeat::{Take, Tape};

/// Renders a part that gives one warning, which says this.
#[track_caller]
fn warned<S: Signal>(says: &str, mut part: impl FnMut(f64) -> S) -> Take {
    let scene = looping(|env: &Env| speaker(part(env.time)));
    let take = Offline::new(48_000).render(scene, 0.4).unwrap();
    assert!(
        matches!(take.warnings(), [only] if only.to_string().contains(says)),
        "{:?}",
        take.warnings()
    );
    take
}

#[test]
fn a_node_is_silent_until_each_of_its_parameters_has_been_a_number() {
    let sound = Sound::new(48_000, vec![vec![1.0; 48_000]]).unwrap();
    let late = |time: f64, value: f64| if time < 0.2 { f64::NAN } else { value };
    let mut notes = Voices::new(1);
    notes.start(0.1, ());
    for take in [
        warned("`frequency` was given NaN", |time| notes.each(|()| sine(late(time, 220.0)))),
        warned("`detune` was given NaN", |time| sine(220.0).detune(glide(late(time, 0.0), 0.1))),
        warned("`rate` was given NaN", |time| player(&sound).rate(late(time, 1.0))),
        warned("`frequency` was given NaN", |time| constant(1.0).lowpass(late(time, 900.0))),
        warned("`pan` was given NaN", |time| constant(1.0).pan(late(time, -1.0))),
    ] {
        assert_eq!(take.during(..0.2).peak(), 0.0);
        assert!(take.during(0.3..).peak() > 0.99);
    }
}

#[test]
fn a_note_whose_envelope_is_refused_still_releases() {
    let take = warned("keeps its last value", |time| {
        let peak = if time < 0.1 { 1.0 } else { f64::NAN };
        constant(adsr(0.0, 0.0, 1.0, 0.0).peak(peak).gate(time < 0.2))
    });
    assert_follows(take.channel(0), 0.0, 0.0, |time| f64::from(time < 0.2));
}

#[test]
fn a_time_that_is_not_a_number_starts_nothing() {
    let mut notes = Voices::new(2);
    notes.start(f64::NAN, 1.0);
    assert_eq!(warned("its time or its length is NaN", |_| notes.each(constant)).peak(), 0.0);
    assert_eq!(
        warned("a gate was given NaN", |_| constant(1.0).gated(Gate::at(f64::NAN))).peak(),
        0.0
    );
}

#[test]
fn a_delay_that_is_held_short_says_so() {
    warned("past its `max` of 0.1 s", |_| noise(1).delay(0.2).max(0.1));
}

#[test]
fn a_tape_that_cannot_hold_stereo_says_so() {
    let tape = Tape::new();
    warned("it began in mono", |time| {
        either(time < 0.2, noise(1).record(&tape), noise(1).pan(0.0).record(&tape))
    });
}

#[test]
fn a_mix_of_voices_that_a_looping_scene_keeps_says_what_it_lacks() {
    let (mut notes, mut kept) = (Voices::new(2), None);
    notes.start(0.2, 1.0);
    warned("queued notes are not played", |_| {
        kept.get_or_insert_with(|| notes.each(constant)).clone()
    });
}
