use crate::support::*;
use std::f64::consts::TAU;
use upbeat::prelude::*;

#[test]
fn a_3_ms_attack_peaks_on_the_same_sample_at_any_frame_period() {
    for period in [0.005, 0.02, 0.1] {
        let (tempo, mut gate) = (Tempo::new(60.0 / 0.2345), Gate::default());
        let scene = looping(move |env: &Env| {
            tempo
                .steps(env, 1)
                .filter(|step| step.index == 1)
                .for_each(|step| gate.open(step.time));
            speaker(constant(adsr(0.003, 0.05, 0.5, 0.1).gate(gate)))
        });
        let take = Offline::new(48_000).period(period).render(scene, 0.4).unwrap();
        assert_eq!(take.channel(0).iter().position(|&sample| sample == 1.0), Some(frame(0.2375)));
        assert_eq!(take.peak(), 1.0);
    }
}

#[test]
fn a_fade_after_10_s_of_rest_starts_from_the_held_value() {
    let take = render(11.5, |time| constant(glide(if time < 10.0 { 0.8 } else { 0.0 }, 1.0)));
    assert_follows(take.channel(0), 0.0, 1e-6, |time| 0.8 * (11.0 - time).clamp(0.0, 1.0));
}

#[test]
fn an_envelope_never_triggered_gives_exact_zeros() {
    let never = Gate::default();
    let take = render(0.5, |_| {
        (
            sawtooth(220.0).gain(adsr(0.01, 0.1, 0.5, 0.1).gate(false)),
            noise(1).gain(percussion(0.0, 0.1).gate(never)),
        )
    });
    assert_eq!(take.peak(), 0.0);
}

#[test]
fn an_adsr_reaches_its_sustain_and_then_zero_exactly_and_on_time() {
    let take = render(1.0, |_| constant(adsr(0.1, 0.2, 0.5, 0.3).gate(Gate::between(0.1, 0.5))));
    let samples = take.channel(0);
    assert_follows(&samples[..frame(0.2)], 0.0, 1e-6, |time| ((time - 0.1) / 0.1).max(0.0));
    assert_follows(&samples[..frame(0.38)], 0.2, 1e-5, |time| {
        0.5 + 0.5 * (-6.9 * (time - 0.2) / 0.2).exp()
    });
    assert_follows(&samples[..frame(0.5)], 0.4, 0.0, |_| 0.5);
    assert!(samples[frame(0.8) - 1] > 0.0 && peak(&samples[frame(0.8)..]) == 0.0);
}

#[test]
fn a_release_during_the_attack_takes_over_and_drops_the_decay() {
    let take = render(1.0, |time| constant(adsr(0.4, 0.1, 0.9, 0.1).gate(time < 0.2)));
    assert!(
        (peak(take.channel(0)) - 0.5).abs() < 1e-6 && peak(&take.channel(0)[frame(0.3)..]) == 0.0
    );
}

#[test]
fn retriggering_a_full_scale_sine_makes_no_step() {
    let gate = |time: f64| Gate::at((time / 0.0537).floor() * 0.0537 + 0.01);
    let by_envelope =
        render(1.0, |time| sine(100.0).gain(adsr(0.005, 0.02, 0.5, 0.1).gate(gate(time))));
    let by_restart = render(1.0, |time| sine(100.0).gated(gate(time)));
    let slope = TAU * 100.0 / RATE;
    assert!(by_envelope.peak() > 0.9 && largest_step(by_envelope.channel(0)) < slope + 1.0 / 240.0);
    // For 5 ms the old sine and the new are both heard.
    assert!(
        by_restart.peak() > 0.9 && largest_step(by_restart.channel(0)) < 2.0 * slope + 1.0 / 240.0
    );
}

#[test]
fn each_kind_of_move_follows_its_formula_from_its_offset() {
    let moves = || {
        let first = envelope(0.1).wait(0.1).step(0.2).exponential(0.8, 0.1).ramp(0.0, 0.2);
        first
            .at(0.3)
            .approach(1.0, 0.05)
            .at(0.4)
            .curve(&[0.0, 1.0, 0.5], 0.2)
            .step(9.0)
            .at(0.55)
            .cancel()
    };
    assert_follows(render(0.8, |_| constant(moves())).channel(0), 0.0, 1e-5, |time| match time {
        ..0.1 => 0.1,
        ..0.2 => 0.2 * 4f64.powf((time - 0.1) / 0.1),
        ..0.3 => 0.8 - 4.0 * (time - 0.2),
        ..0.4 => 1.0 - 0.6 * (-(time - 0.3) / 0.05).exp(),
        ..0.5 => 10.0 * (time - 0.4),
        _ => (1.0 - 5.0 * (time - 0.5)).max(0.75),
    });
}

#[test]
fn breakpoints_are_joined_by_lines_and_rewind_when_retriggered() {
    let line = breakpoints([(0.05, 0.0), (0.15, 1.0)]).range(1.0, 3.0);
    let take =
        render(0.6, |time| constant(line.gate(Gate::at(if time < 0.2 { 0.0 } else { 0.3 }))));
    assert_follows(take.channel(0), 0.0, 1e-5, |time| match time {
        0.3..0.302 => 3.0 - 1_000.0 * (time - 0.3),
        _ => 1.0 + 2.0 * ((time % 0.3 - 0.05) / 0.1).clamp(0.0, 1.0),
    });
}

#[test]
fn a_sustain_level_follows_a_knob() {
    let take = render(0.6, |time| {
        constant(adsr(0.01, 0.01, 0.5, 0.1).peak(if time < 0.3 { 1.0 } else { 0.5 }))
    });
    assert_follows(take.channel(0), 0.02, 1e-6, |time| {
        0.5 - 0.25 * ((time - 0.3) / 0.005).clamp(0.0, 1.0)
    });
}

#[test]
fn a_decay_outlasts_its_note_but_a_sweep_does_not() {
    let mut notes = Voices::new(2);
    notes.play(0.0, 0.1, ());
    let take = render(1.0, |_| {
        let decaying = notes.each(|()| constant(envelope(1.0).ramp(0.0, 0.8)));
        merge(decaying, notes.each(|()| constant(envelope(1.0).ramp(2.0, 0.8))))
    });
    assert_follows(take.channel(0), 0.0, 1e-6, |time| (1.0 - time / 0.8).max(0.0));
    assert_follows(take.channel(1), 0.105, 0.0, |_| 0.0);
}

#[test]
fn a_retriggered_envelope_keeps_even_a_very_short_attack() {
    let sweep = envelope(200.0).ramp(4_000.0, 0.001).exponential(300.0, 0.2);
    let take =
        render(0.6, |time| constant(sweep.gate(Gate::at(if time < 0.3 { 0.1 } else { 0.4 }))));
    assert_eq!(
        [0.101, 0.4005, 0.401].map(|time| take.channel(0)[frame(time)]),
        [4_000.0, 200.0, 4_000.0]
    );
}

#[test]
fn an_envelope_that_appears_late_joins_where_it_would_have_been() {
    let take = render(1.0, |time| {
        let lines = breakpoints([(0.0, 0.0), (0.1, 1.0), (1.1, 0.0)]).gate(Gate::at(0.0));
        let curve = envelope(0.0).curve(&[0.0, 0.5, 1.0], 1.0).gate(Gate::at(0.0));
        (time >= 0.3).then(|| merge(constant(lines), constant(curve)))
    });
    assert_follows(take.channel(0), 0.305, 1e-5, |time| 1.1 - time);
    assert_follows(take.channel(1), 0.305, 1e-4, |time| time);
}

#[test]
fn a_gated_part_that_appears_late_joins_and_does_not_strike_again() {
    let ramp = Sound::new(48_000, vec![(0..48_000).map(|index| index as f32 / 48_000.0).collect()])
        .unwrap();
    let take = render(0.9, |time| {
        let parts = merge(constant(percussion(0.001, 0.1)), player(&ramp));
        (time >= 0.5).then(|| parts.gated(Gate::at(0.1)))
    });
    assert_eq!(peak(take.channel(0)), 0.0);
    assert_follows(take.channel(1), 0.505, 1e-5, |time| time - 0.1);
}

#[test]
fn a_note_just_in_the_past_is_played_whole_and_one_long_over_is_reported() {
    let mut notes = Voices::new(4);
    let scene = looping(move |env: &Env| {
        if env.time == 0.5 {
            [0.48, 0.1].into_iter().for_each(|time| notes.play(time, 0.01, ()));
        }
        speaker(notes.each(|()| constant(1.0)))
    });
    let take = Offline::new(48_000).render(scene, 0.6).unwrap();
    assert_follows(take.channel(0), 0.5, 1e-5, |time| {
        (1.0 - (time - 0.51) / 0.005).clamp(0.0, 1.0)
    });
    assert!(
        matches!(take.warnings(), [only] if only.to_string().contains("a note at 0.1 s was skipped"))
    );
}

#[test]
fn a_new_level_that_is_not_a_number_is_silent() {
    let scene = looping(|_: &Env| {
        speaker((noise(1).gain(f64::NAN), constant(adsr(0.0, 0.0, 1.0, 0.0).peak(f64::NAN))))
    });
    let take = Offline::new(48_000).render(scene, 0.1).unwrap();
    assert_eq!((take.peak(), take.warnings().len()), (0.0, 2));
}

#[test]
fn portamento_is_halfway_in_pitch_at_half_the_time() {
    let take =
        render(0.4, |time| constant(portamento(if time < 0.1 { 220.0 } else { 880.0 }, 0.2)));
    assert_follows(take.channel(0), 0.1, 0.01, |time| {
        220.0 * 4f64.powf((time - 0.1).min(0.2) / 0.2)
    });
}
