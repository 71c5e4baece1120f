//! Live is offline: triggers that come ahead of what has been sent.

use crate::device::{Gig, assert_same};
use crate::support::*;
use upbeat::prelude::*;
use upbeat::voices::Withdraw;

/// A second of a scene, with one trigger that is sent just before its time.
fn perform(scene: impl Scene + 'static, headroom: f64, trigger: f64) -> Vec<f32> {
    Gig::new(headroom).trigger(trigger, ()).play(scene, 1.0)
}

/// Holds a scene with one live trigger against its offline render.
#[track_caller]
fn assert_as_offline<S: Scene + 'static>(trigger: f64, scene: impl Fn() -> S) {
    for headroom in [0.04, 0.2] {
        let gig = Gig::new(headroom).trigger(trigger, ());
        let take = gig.offline().render(scene(), 1.5).unwrap();
        assert!(take.during(trigger..).peak() > 0.0);
        assert_same(&gig.play(scene(), 1.5), &take, 0.0, 1e-4);
    }
}

/// A part that is given the count of half seconds, and whether the trigger has come.
fn stepped<S: Signal>(part: impl Fn(f64, bool) -> S) -> impl Scene {
    let (tempo, mut count, mut is_triggered) = (Tempo::new(120.0), 0.0, false);
    looping(move |env: &Env| {
        is_triggered |= env.trigger.is_some();
        tempo.steps(env, 1).for_each(|step| count = step.index as f64);
        speaker(part(count, is_triggered))
    })
}

#[test]
fn a_live_branch_keeps_the_notes_that_begin_and_end_within_the_headroom() {
    // With one voice, each note is stolen by the next. The second branch changes the voice's type.
    for (limit, length, is_new_voice) in [(8, 0.02, false), (1, 9.0, false), (8, 0.02, true)] {
        let scene = || {
            let (tempo, mut notes, mut has_branched) =
                (Tempo::new(300.0), Voices::new(limit), false);
            looping(move |env: &Env| {
                has_branched |= env.trigger.is_some();
                tempo.steps(env, 4).for_each(|step| notes.play(step.time, length, step.beat));
                speaker(match (has_branched, is_new_voice) {
                    (false, _) => notes.each(constant).boxed(),
                    (true, false) => notes.each(constant).gain(1.0).boxed(),
                    (true, true) => notes.each(|beat| constant(beat).gain(1.0)).boxed(),
                })
            })
        };
        let expected = Offline::new(48_000).render(scene(), 1.0).unwrap();
        let heard = perform(scene(), 0.2, 0.61);
        assert_follows(&heard, 0.0, 1e-5, |time| expected.channel(0)[frame(time)].into());
    }
}

#[test]
fn a_live_choke_reaches_a_note_whose_end_has_been_sent() {
    let mut notes = Voices::new(1);
    notes.play(0.5, 0.15, 1.0);
    let scene = looping(move |env: &Env| {
        env.trigger.iter().for_each(|()| notes.stop_where(env.now, |_| true));
        speaker(notes.each(constant))
    });
    assert_follows(&perform(scene, 0.2, 0.55), 0.5, 1e-5, |time| {
        (1.0 - (time - 0.55) / 0.005).clamp(0.0, 1.0)
    });
}

#[test]
fn a_live_change_leaves_a_sequenced_step_on_its_time() {
    for nudge in [0.01, -0.3] {
        let nudged = move |count: f64, is_on: bool| count + if is_on { nudge } else { 0.0 };
        assert_as_offline(0.972, || stepped(move |count, is_on| constant(nudged(count, is_on))));
        assert_as_offline(0.972, || stepped(move |count, is_on| constant(nudged(-count, is_on))));
        assert_as_offline(0.972, || {
            stepped(move |count, is_on| constant(glide(nudged(count, is_on), 0.1)))
        });
    }
}

#[test]
fn a_live_volume_or_transposition_scales_the_steps_that_have_been_sent() {
    for ratio in [0.0, 0.5, 2.0] {
        let scaled = move |count: f64, is_on: bool| (1.0 + count) * if is_on { ratio } else { 1.0 };
        assert_as_offline(0.972, || {
            stepped(move |count, is_on| constant(1.0).gain(scaled(count, is_on)))
        });
        assert_as_offline(0.972, || stepped(move |count, is_on| sine(2.0 * scaled(count, is_on))));
        assert_as_offline(0.972, || {
            stepped(move |count, is_on| {
                let hit = percussion(0.01, 0.8).gate(Gate::at(0.5 * count));
                (constant(hit.peak(scaled(count, is_on))), constant(0.1))
            })
        });
    }
}

#[test]
fn a_number_glides_as_long_live_as_offline_at_any_period() {
    let scene = || stepped(|_, is_on| constant(f64::from(is_on)));
    let glide = |time: f64| ((time - 0.3012) / 0.005).clamp(0.0, 1.0);
    assert_follows(&perform(scene(), 0.05, 0.3012), 0.0, 2e-3, glide);
    let take = Offline::new(48_000).period(0.1).trigger(0.3012, ()).render(scene(), 0.5).unwrap();
    assert_follows(take.channel(0), 0.0, 2e-3, glide);
}

#[test]
fn a_number_that_follows_the_time_is_the_same_live() {
    let scene = || looping(|env: &Env| speaker(sine(440.0 + 100.0 * (30.0 * env.time).sin())));
    for (headroom, callback) in [(0.011, 64), (0.03, 441), (0.2, 1_024)] {
        let gig = Gig { callback, ..Gig::new(headroom) };
        assert_same(
            &gig.play(scene(), 1.0),
            &gig.offline().render(scene(), 1.0).unwrap(),
            0.0,
            0.0,
        );
    }
}

#[test]
fn a_live_note_before_a_sequenced_one_keeps_to_the_limit() {
    for (steal, level) in [(Steal::Oldest, 1.0), (Steal::Newest, 1.0), (Steal::Never, 0.25)] {
        let scene = move || {
            let mut notes = Voices::new(1).stealing(steal);
            notes.play(0.5, 0.6, 1.0);
            looping(move |env: &Env| {
                env.trigger.iter().for_each(|()| notes.play(env.now, 0.6, 0.25));
                speaker(notes.each(constant))
            })
        };
        assert_eq!(perform(scene(), 0.04, 0.48)[frame(0.8)], level);
        assert_as_offline(0.48, scene);
    }
}

#[test]
fn a_live_release_makes_room_for_a_note_that_had_been_refused() {
    assert_as_offline(0.48, || {
        let mut notes = Voices::new(1).stealing(Steal::Never);
        notes.start(0.0, 0.25);
        notes.play(0.5, 0.5, 1.0);
        looping(move |env: &Env| {
            env.trigger.iter().for_each(|()| notes.release(env.now, 0.25));
            speaker(notes.each(constant))
        })
    });
}

#[test]
fn live_input_withdraws_a_note_or_an_opening_that_has_been_sent() {
    assert_as_offline(0.48, || {
        let mut notes = Voices::new(1);
        notes.play(0.1, 0.8, 0.25);
        notes.play(0.5, 0.5, 1.0);
        looping(move |env: &Env| {
            env.trigger.iter().for_each(|()| notes.withdraw_all(env.now));
            speaker(notes.each(constant))
        })
    });
    let gate = |count: f64, is_on: bool| Gate::at(if is_on { 0.7 } else { 0.5 * count });
    assert_as_offline(0.48, || {
        stepped(move |count, is_on| constant(percussion(0.01, 2.0).gate(gate(count, is_on))))
    });
    assert_as_offline(0.48, || {
        stepped(move |count, is_on| constant(percussion(0.01, 2.0)).gated(gate(count, is_on)))
    });
}

#[test]
fn a_live_switch_reshapes_a_voice_that_has_been_sent() {
    fn voiced<S: Signal>(voice: impl Fn(bool) -> S) -> impl Scene {
        let (mut notes, mut is_on) = (Voices::new(1), false);
        notes.play(0.5, 0.5, ());
        looping(move |env: &Env| {
            is_on |= env.trigger.is_some();
            speaker((constant(0.1), notes.each(|()| voice(is_on))))
        })
    }
    assert_as_offline(0.48, || voiced(|is_on| is_on.then(|| constant(0.5).delay(0.01))));
    assert_as_offline(0.48, || voiced(|is_on| constant(0.5).gated(!is_on)));
    assert_as_offline(0.48, || voiced(|is_on| constant(percussion(0.01, 0.2).gate(!is_on))));
    assert_as_offline(0.48, || voiced(|is_on| constant(glide(if is_on { 0.2 } else { 0.8 }, 0.1))));
}
