//! What has been heard is fixed; what has not is re-planned.

use crate::device::timecode;
use crate::support::*;
use upbeat::prelude::*;
use upbeat::score::Op;

/// `before` until a time, and then `after`.
fn until(time: f64, change: f64, before: f64, after: f64) -> f64 {
    if time < change { before } else { after }
}

/// A gate of 0.2 s that a change of tempo at 0.5 s moves off the first second.
fn cued<S: Signal>(bpm: f64, part: impl Fn(Gate) -> S) -> upbeat::Take {
    let mut tempo = Tempo::new(120.0);
    let scene = looping(move |env: &Env| {
        if env.reaches(0.5) {
            tempo.set(env.time, bpm);
        }
        let cue = tempo.time_of(2.0);
        speaker(part(Gate::between(cue, cue + 0.2)))
    });
    Offline::new(48_000).render(scene, 2.0).unwrap()
}

#[test]
fn a_gate_that_the_tempo_moves_opens_once_at_its_new_time() {
    for (bpm, cue) in [(60.0, 1.5), (240.0, 0.75)] {
        for take in [
            cued(bpm, |gate| constant(percussion(0.0, 0.1).gate(gate))),
            cued(bpm, |gate| constant(adsr(0.0, 0.0, 1.0, 0.01).gate(gate))),
            cued(bpm, |gate| constant(1.0).gated(gate)),
        ] {
            assert_eq!(take.during(..).onset(), Some(cue));
            assert_eq!(take.during(cue + 0.22..).peak(), 0.0);
        }
    }
}

#[test]
fn a_closing_can_be_moved_either_way_or_withdrawn_until_it_comes() {
    for closes in [0.3, 0.7, 9.0] {
        let gate = |time| match until(time, 0.2, 0.5, closes) {
            9.0 => Gate::at(0.1),
            closes => Gate::between(0.1, closes),
        };
        let take = render(1.0, |time| {
            merge(
                constant(adsr(0.0, 0.0, 1.0, 0.0).gate(gate(time))),
                constant(1.0).gated(gate(time)),
            )
        });
        assert_follows(take.channel(0), 0.1, 0.0, |time| f64::from(time < closes));
        assert_follows(take.channel(1), 0.1, 1e-5, |time| {
            (1.0 - (time - closes) / 0.005).clamp(0.0, 1.0)
        });
    }
}

#[test]
fn a_time_that_has_passed_stays_however_it_is_rewritten() {
    let track = timecode(2.0);
    for rewritten in [0.0, 0.1001, 0.4] {
        let take = render(1.5, |time| {
            let gate = Gate::at(until(time, 0.8, 0.1, rewritten));
            merge(player(&track).gated(gate), constant(envelope(0.0).ramp(2.0, 2.0).gate(gate)))
        });
        (0..2).for_each(|side| assert_follows(take.channel(side), 0.1, 1e-5, |time| time - 0.1));
    }
}

#[test]
fn a_bar_keeps_its_time_through_more_changes_of_tempo_than_are_remembered() {
    let track = timecode(60.0);
    let mut tempo = Tempo::new(120.0);
    let mut cue = 0.0;
    let scene = looping(|env: &Env| {
        tempo.set(env.time, 120.0 + 0.5 * env.time);
        cue = if env.time < 10.0 { tempo.time_of_bar(4) } else { cue };
        speaker(player(&track).gated(Gate::at(tempo.time_of_bar(4))))
    });
    let take = Offline::new(48_000).channels(1).render(scene, 50.0).unwrap();
    assert_follows(take.channel(0), 10.0, 2e-5, |time| time - cue);
    assert!((tempo.time_of_bar(4) - cue).abs() < 1e-6);
}

#[test]
fn a_changed_peak_is_heard_at_once_in_every_stage() {
    let shape = adsr(0.2, 0.4, 0.5, 0.3).gate(Gate::between(0.0, 0.7));
    let plain = render(1.1, |_| constant(shape));
    for (change, before, after) in
        [(0.1, 1.0, 0.0), (0.3, 0.0, 1.0), (0.65, 1.0, 0.5), (0.75, 0.5, 2.0)]
    {
        let take = render(1.1, |time| constant(shape.peak(until(time, change, before, after))));
        let level = |time| f64::from(plain.channel(0)[frame(time)]);
        assert_follows(&take.channel(0)[..frame(change)], 0.0, 1e-6, |time| before * level(time));
        assert_follows(take.channel(0), change + 0.005, 1e-5, |time| after * level(time));
        assert!(largest_step(take.channel(0)) < 1.0 / 240.0);
    }
}

#[test]
fn a_midi_volume_is_heard_during_a_long_decay() {
    let mut keys = Keys::new(4);
    let scene = looping(move |env: &Env<Midi>| {
        keys.hear(env);
        speaker(keys.each(|_, channel| constant(adsr(0.01, 4.0, 0.7, 0.2).peak(channel.gain()))))
    });
    let offline = Offline::new(48_000)
        .trigger(0.0, Midi::NoteOn { channel: 0, key: 69, velocity: 127 })
        .trigger(0.5, Midi::Control { channel: 0, controller: 7, value: 0 });
    let take = offline.render(scene, 1.0).unwrap();
    assert!(take.during(0.4..0.5).peak() > 0.5);
    assert_eq!(take.during(0.505..).peak(), 0.0);
}

#[test]
fn a_changed_time_bends_what_is_left_from_the_present_value() {
    for (attack, ends) in [(0.4, 0.4), (2.0, 2.0), (0.1, 0.205)] {
        let take = render(1.0, |time| constant(adsr(until(time, 0.2, 1.0, attack), 0.0, 1.0, 0.1)));
        assert_follows(take.channel(0), 0.0, 1e-5, |time| match time {
            ..0.2 => time,
            _ => (0.2 + 0.8 * (time - 0.2) / (ends - 0.2)).min(1.0),
        });
    }
}

#[test]
fn an_envelope_with_no_gate_does_not_run_again_for_a_changed_number() {
    let plain = render(1.0, |_| constant(percussion(0.01, 0.4)));
    let take = render(1.0, |time| {
        constant(
            percussion(until(time, 0.1, 0.01, 0.5), until(time, 0.6, 0.4, 0.9))
                .peak(until(time, 0.7, 1.0, 2.0)),
        )
    });
    assert_eq!(take.channel(0), plain.channel(0));
}

#[test]
fn a_single_move_with_no_gate_goes_to_each_new_target() {
    let take = render(1.0, |time| constant(envelope(0.0).ramp(until(time, 0.5, 1.0, 0.5), 0.25)));
    assert_follows(take.channel(0), 0.25, 1e-6, |time| 1.0 - 2.0 * (time - 0.5).clamp(0.0, 0.25));
}

#[test]
fn a_breakpoint_that_moves_leaves_the_others_where_they_are() {
    let take = render(1.0, |time| {
        let (past, next) = (until(time, 0.3, 0.2, 0.1), until(time, 0.3, 0.4, 0.5));
        constant(breakpoints([(0.0, 0.0), (past, 1.0), (next, 1.0), (0.6, 0.0)]))
    });
    assert_follows(take.channel(0), 0.2, 1e-5, |time| ((0.6 - time) / 0.1).clamp(0.0, 1.0));
}

#[test]
fn a_move_that_is_cut_short_leaves_nothing_behind() {
    let decay = envelope(1.0).decay(0.0, 1.0).at(0.2);
    let take = render(1.2, |_| merge(constant(decay.ramp(0.8, 0.1)), constant(decay.cancel())));
    assert_follows(take.channel(0), 0.3, 1e-6, |_| 0.8);
    assert_follows(take.channel(1), 0.2, 1e-6, |_| (-6.9f64 * 0.2).exp());
}

#[test]
fn an_end_that_keeps_moving_is_not_sent_again_and_again() {
    let stem = Sound::new(3_000, vec![vec![0.01; 3_000 * 240]]).unwrap();
    let mut stems = Voices::new(32);
    (0..32).for_each(|index| stems.hit(0.0, index));
    let take =
        render(2.0, |time| stems.each(|_| player(&stem).rate(1.0 + 0.002 * (3.0 * time).sin())));
    let far_off = take.instructions().iter().filter(|sent| sent.at > frame(3.0) as u64);
    assert!(far_off.filter(|sent| matches!(sent.op, Op::Move(..))).count() <= 2 * 32);
    assert!((take.channel(0)[frame(1.9)] - 0.32).abs() < 1e-3);
}

#[test]
fn a_tempo_set_after_its_steps_loses_and_repeats_none() {
    let curves: [fn(f64) -> f64; 3] = [
        |time| 100.0 + 20.0 * time,
        |time| 700.0 - 20.0 * time,
        |time| 300.0 + 250.0 * (40.0 * time).sin(),
    ];
    for bpm in curves {
        let (mut tempo, mut sixteenths, mut triplets) = (Tempo::new(100.0), vec![], vec![]);
        let scene = looping(|env: &Env| {
            sixteenths.extend(tempo.steps(env, 4).map(|step| step.index));
            tempo.set(env.time, bpm(env.time));
            tempo.set_swing(env.time, env.time.fract());
            triplets.extend(tempo.steps(env, 3).map(|step| step.index));
            speaker(silence())
        });
        Offline::new(3_000).render(scene, 30.0).unwrap();
        for (steps, per_beat) in [(sixteenths, 4.0), (triplets, 3.0)] {
            assert!(steps.iter().copied().eq(0..steps.len()));
            assert!((steps.len() as f64 - per_beat * tempo.beat_at(30.0)).abs() < 5.0);
        }
    }
}

#[test]
fn a_tempo_set_for_a_time_long_heard_goes_on_from_now() {
    let (mut tempo, mut times) = (Tempo::new(120.0), vec![]);
    let scene = looping(|env: &Env| {
        if env.time == 1.25 {
            tempo.set(0.0, 60.0);
        }
        times.extend(tempo.steps(env, 1).map(|step| step.time));
        speaker(silence())
    });
    Offline::new(48_000).render(scene, 3.0).unwrap();
    assert_eq!(times, [0.0, 0.5, 1.0, 1.75, 2.75]);
}

#[test]
fn a_planned_tempo_stays_on_its_beat_whenever_the_swing_is_given() {
    let planned = |tempo: Tempo| tempo.then(1.5, 30.0).then(2.5, 120.0);
    let mut set_later = planned(Tempo::new(60.0));
    set_later.set_swing(0.9, 1.0 / 3.0);
    let before = planned(Tempo::new(60.0).swing(2, 1.0 / 3.0));
    for tempo in [before, planned(Tempo::new(60.0)).swing(2, 1.0 / 3.0), set_later] {
        for (beat, time) in [(1.5, 5.0 / 3.0), (2.5, 11.0 / 3.0), (3.0, 23.0 / 6.0)] {
            assert!(
                (tempo.time_of(beat) - time).abs() < 1e-9,
                "beat {beat}: {}",
                tempo.time_of(beat)
            );
        }
    }
}
