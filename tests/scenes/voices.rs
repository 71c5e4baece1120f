//! How long a voice lasts, and what becomes of it in a patch.

use crate::support::*;
use upbeat::prelude::*;

/// The milliseconds from a hit to the last sample of its voice, which is given the time since.
fn heard_for<S: Signal>(voice: impl Fn(f64) -> S) -> f64 {
    let mut notes = Voices::new(1);
    notes.hit(0.1, ());
    let take = render(2.0, |time| notes.each(|()| voice(time - 0.1)));
    assert!(notes.is_empty());
    (take.channel(0).iter().rposition(|&sample| sample != 0.0).unwrap() as f64 / 48.0).round()
        - 100.0
}

#[test]
fn a_hit_plays_its_sound_out_unless_it_has_an_adsr_or_loops() {
    let sound = Sound::new(48_000, vec![vec![1.0; 19_200]]).unwrap();
    assert_eq!(heard_for(|_| player(&sound)), 400.0);
    assert_eq!(heard_for(|_| player(&sound).looped()), 5.0);
    assert_eq!(heard_for(|_| player(&sound).gain(adsr(0.0, 0.0, 1.0, 0.1).range(1.0, 2.0))), 105.0);
    assert_eq!(heard_for(|_| constant(envelope(1.0).exponential(0.001, 0.4))), 405.0);
}

#[test]
fn it_does_so_however_its_speed_moves() {
    let sound = Sound::new(48_000, vec![vec![1.0; 19_200]]).unwrap();
    for (heard, exact) in [
        (heard_for(|_| player(&sound).offset(0.1).rate(0.5).detune(-1_200.0)), 1_200.0),
        (heard_for(|time| player(&sound).rate(if time < 0.2999 { 1.0 } else { 4.0 })), 325.0),
        (heard_for(|time| player(&sound).rate(if time < 0.2999 { 1.0 } else { 0.25 })), 700.0),
        (heard_for(|_| player(&sound).rate(envelope(0.5).ramp(1.5, 0.4))), 400.0),
        (heard_for(|_| player(&sound).offset(0.3).rate(-1.0)), 300.0),
        (heard_for(|_| player(&sound).rate(constant(0.5))), 800.0),
    ] {
        // A changed rate glides over a frame, and is read once a block.
        assert!((heard - exact).abs() < 0.025 * exact, "{heard} ms, not {exact}");
    }
}

#[test]
fn the_earliest_stop_is_the_one_that_counts() {
    let mut notes = Voices::new(1);
    notes.start(0.0, 1.0);
    [5.0, 0.1, 0.2].into_iter().for_each(|time| notes.stop_where(time, |_| true));
    let take = render(0.3, |_| notes.each(constant));
    assert_follows(take.channel(0), 0.0, 1e-5, |time| (1.0 - (time - 0.1) / 0.005).clamp(0.0, 1.0));
}

/// Holds a voice that changes type at `patch` against one that does not.
#[track_caller]
fn assert_taken_up<S: Signal>(length: f64, patch: f64, voice: impl Fn() -> S) {
    let mut notes = Voices::new(1);
    notes.play(0.0, length, ());
    let take = render(0.5, |time| {
        let patched = match time < patch {
            true => notes.each(|()| voice()).named("part").boxed(),
            false => notes.each(|()| voice().gain(1.0)).named("part").boxed(),
        };
        merge(patched, notes.each(|()| voice().stereo()))
    });
    assert!(take.during(patch..).only(1).peak() > 0.05);
    assert_follows(take.channel(0), 0.0, 2e-3, |time| take.channel(1)[frame(time)].into());
}

#[test]
fn notes_keep_their_envelopes_and_sounds_when_their_voice_changes_type() {
    for (length, patch) in [(9.0, 0.3), (0.1, 0.3), (0.1, 0.15)] {
        assert_taken_up(length, patch, || constant(adsr(0.02, 0.6, 0.3, 1.0)));
    }
    let ramp =
        Sound::new(48_000, vec![(0..48_000).map(|n| n as f32 / 48_000.0).collect()]).unwrap();
    assert_taken_up(0.0, 0.2, || player(&ramp).detune(1_200.0));
    assert_taken_up(0.0, 0.2, || player(&ramp).rate(sine(5.0).gain(0.001).around(1.0)));
}
