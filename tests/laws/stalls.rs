//! A miss heals.

use crate::device::{Gig, assert_same, timecode};
use upbeat::prelude::*;

/// Holds a scene that is stalled across 1 s, for a short time and for a long one, against one that is not.
#[track_caller]
fn assert_heals<S: Scene + 'static>(trigger: Option<f64>, scene: impl Fn() -> S) {
    for stall in [0.09, 0.13, 0.3, 0.8] {
        let mut gig = Gig::new(0.04).stalled(0.95..0.95 + stall);
        gig.live.extend(trigger.map(|time| (time, ())));
        let take = gig.offline().render(scene(), 2.5).unwrap();
        let heard = gig.perform(scene(), 2.5);
        assert!(heard.misses > 0 && heard.warnings.is_empty() && take.during(2.2..).peak() > 0.1);
        assert_same(&heard.samples, &take, 0.95 + stall + 0.4, 1e-4);
    }
}

fn playing<S: Signal>(part: impl Fn(&Env, &Sound) -> S) -> impl Scene {
    let track = timecode(3.0);
    looping(move |env: &Env| speaker(part(env, &track)))
}

#[test]
fn a_sound_that_was_to_start_in_a_stall_is_soon_where_it_would_have_been() {
    assert_heals(None, || playing(|_, track| player(track).looped().gated(Gate::at(1.0))));
    assert_heals(None, || {
        playing(|env, track| player(track).looped_between(0.1, 0.3).gated(env.reaches(1.0)))
    });
    assert_heals(None, || playing(|env, track| env.reaches(1.0).then(|| player(track).rate(0.5))));
    assert_heals(None, || {
        playing(|_, track| player(track).rate(envelope(0.5).ramp(1.0, 1.0)).gated(Gate::at(1.0)))
    });
}

#[test]
fn so_is_one_whose_speed_changed_in_it() {
    assert_heals(None, || {
        playing(|env, track| player(track).rate(if env.reaches(1.0) { 0.5 } else { 1.0 }))
    });
}

#[test]
fn so_is_a_slow_oscillator() {
    assert_heals(None, || playing(|_, _| sine(3.0).gated(Gate::at(1.0))));
}

#[test]
fn so_are_envelopes_and_glides() {
    assert_heals(None, || playing(|_, _| constant(adsr(3.0, 0.0, 1.0, 0.1).gate(Gate::at(1.0)))));
    assert_heals(None, || {
        playing(|env, _| constant(adsr(0.1, 0.0, 1.0, 9.0).gate(!env.reaches(1.0))))
    });
    assert_heals(None, || playing(|env, _| constant(glide(f64::from(env.reaches(1.0)), 2.0))));
}

#[test]
fn so_are_held_notes_and_long_hits_whether_sequenced_or_played() {
    let scene = |is_sequenced: bool| {
        let (track, mut notes) = (timecode(3.0), Voices::new(4));
        looping(move |env: &Env| {
            if env.trigger.is_some() || is_sequenced && env.time == 0.0 {
                let time = if is_sequenced { 1.0 } else { env.now };
                notes.hit(time, false);
                notes.play(time, 1.3, true);
            }
            speaker(notes.each(|is_held| {
                either(is_held, constant(adsr(2.0, 0.0, 1.0, 0.1)), player(&track))
            }))
        })
    };
    assert_heals(None, || scene(true));
    assert_heals(Some(1.0), || scene(false));
    assert_heals(Some(0.96), || scene(false));
}
