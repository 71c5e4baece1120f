use crate::support::*;
use std::f64::consts::TAU;
use upbeat::prelude::*;

/// The steepest that a full-scale 100 Hz sine gets while it fades over 5 ms.
const SMOOTH: f64 = TAU * 100.0 / RATE + 1.0 / 240.0;

fn fade(time: f64, begins: f64, lasts: f64) -> f64 {
    ((time - begins) / lasts).clamp(0.0, 1.0)
}

#[test]
fn removing_a_full_scale_sine_makes_no_step() {
    let take = render(0.2, |time| (time < 0.1).then(|| sine(102.5)));
    assert_follows(take.channel(0), 0.0, 1e-4, |time| {
        sine_at(102.5, time) * (1.0 - fade(time, 0.1, 0.005))
    });
}

#[test]
fn a_scene_can_ask_for_a_longer_crossfade_or_a_cut() {
    let slow = render(0.5, |time| {
        either(time < 0.1, constant(1.0), constant(-1.0).gain(1.0)).crossfade(0.2)
    });
    assert_follows(slow.channel(0), 0.0, 1e-5, |time| 1.0 - 2.0 * fade(time, 0.1, 0.2));
    let cut = render(0.3, |time| (0.1..0.2).contains(&time).then(|| constant(1.0)).cut());
    assert_follows(cut.channel(0), 0.0, 0.0, |time| {
        f64::from(u8::from((0.1..0.2).contains(&time)))
    });
}

#[test]
fn a_branch_can_set_the_crossfade_of_both_graphs() {
    let scene: Section = Section::new(speaker(constant(1.0)), |frame| match frame.env.time {
        ..0.1 => Next::stay(),
        _ => Next::branch(Section::new(speaker(constant(0.5).gain(1.0)), |_| Next::freeze()))
            .crossfade(0.2),
    });
    let take = Offline::new(48_000).render(scene, 0.5).unwrap();
    assert_follows(take.channel(0), 0.0, 1e-5, |time| 1.0 - 0.5 * fade(time, 0.1, 0.2));
}

#[test]
fn a_named_oscillator_keeps_its_phase_through_a_patch() {
    let take = render(0.3, |time| {
        either(time < 0.1, sine(102.5).named("hum"), sine(102.5).named("hum").gain(0.5))
    });
    assert_follows(take.channel(0), 0.0, 1e-4, |time| {
        sine_at(102.5, time) * (1.0 - 0.5 * fade(time, 0.1, 0.005))
    });
}

#[test]
fn a_named_delay_keeps_its_tail_through_a_patch() {
    let click = click();
    let take = render(0.3, |time| {
        either(
            time < 0.1,
            player(&click).delay(0.25).named("echo"),
            silence().stereo().delay(0.25).named("echo").gain(0.5),
        )
    });
    assert_follows(take.channel(0), 0.0, 1e-6, |time| if time == 0.25 { 0.5 } else { 0.0 });
}

#[test]
fn a_named_effect_keeps_its_tail_whatever_comes_to_feed_it() {
    fn effects(input: impl Signal<Channels = Stereo>) -> impl Signal {
        let echoed = input.feedback(0.2, |echo| echo.gain(0.5)).named("echo");
        let doubled = echoed.fan_out(|dry| (dry, dry.delay(0.15))).named("double");
        let (wiring, source) = Wiring::stereo().source(doubled);
        let (wiring, delay) = wiring.delay(0.12);
        wiring.connect(source, delay).connect(delay, Out).finish().named("late")
    }
    let click = click();
    let whole = render(1.0, |_| effects(player(&click)));
    for patch in [0.1, 0.25] {
        let take = render(1.0, |time| {
            either(time < patch, effects(player(&click)), effects(silence().stereo()))
        });
        assert_follows(take.channel(0), 0.0, 1e-6, |time| whole.channel(0)[frame(time)].into());
    }
    assert_eq!(
        [0.12, 0.27, 0.32, 0.47].map(|time| whole.channel(0)[frame(time)]),
        [1.0, 1.0, 0.5, 0.5]
    );
}

#[test]
fn ringing_out_stops_the_source_and_keeps_the_echo() {
    let take = render(1.0, |time| {
        (time < 0.1)
            .then(|| constant(1.0).feedback(0.25, |echo| echo.gain(0.5)).ring_out(0.45).gain(1.0))
    });
    let at = |time| take.channel(0)[frame(time)];
    assert_eq!(
        [0.05, 0.15, 0.3, 0.4, 0.54, 0.56, 0.8].map(at),
        [1.0, 0.0, 0.5, 0.0, 0.25, 0.0, 0.0]
    );
}

#[test]
fn changing_a_wave_a_curve_or_a_sound_makes_no_step() {
    let steady = [1.0, -1.0].map(|level| Sound::new(48_000, vec![vec![level; 64]]).unwrap());
    let takes = [
        render(0.2, |time| periodic(if time < 0.1 { &[0.0, 1.0] } else { &[0.0, -1.0] }, 97.5)),
        render(0.2, |time| sine(97.5).shape(if time < 0.1 { &[-1.0, 1.0] } else { &[1.0, -1.0] })),
        render(0.2, |time| player(&steady[usize::from(time >= 0.1)]).looped()),
    ];
    for take in takes {
        assert!(
            peak(&take.channel(0)[frame(0.15)..]) > 0.99
                && largest_step(take.channel(0)) < SMOOTH + 1.0 / 240.0
        );
    }
}

#[test]
fn flicking_a_signal_on_and_off_faster_than_it_fades_makes_no_step() {
    let take = render(1.0, |time| {
        sine(100.0).fan_out(|tap| (frame(time) / 240 % 5 < 3).then_some(tap).crossfade(0.03))
    });
    assert!(take.peak() > 0.9 && largest_step(take.channel(0)) < SMOOTH);
}

#[test]
fn a_delay_patched_onto_a_running_signal_does_not_click_when_it_fills() {
    let take = render(0.5, |time| sine(102.5).fan_out(|tap| (time >= 0.1).then(|| tap.delay(0.2))));
    assert!(take.peak() > 0.99 && largest_step(take.channel(0)) < SMOOTH);
}

#[test]
fn a_voice_starts_on_its_sample_unfaded_and_is_stolen_without_a_step() {
    let mut notes = Voices::new(1);
    notes.start(0.0123, 1.0);
    notes.start(0.1234, 0.0);
    let take = render(0.2, |_| notes.each(constant));
    let [start, stolen] = [0.0123, 0.1234].map(|time| frame(time) as f64 / RATE);
    assert_follows(take.channel(0), 0.0, 1e-5, |time| {
        if time < start { 0.0 } else { 1.0 - fade(time, stolen, 0.005) }
    });
}

#[test]
fn a_set_of_voices_can_be_crossfaded_in() {
    let mut notes = Voices::new(1);
    notes.start(0.1, ());
    let take =
        render(0.5, |time| (time >= 0.1).then(|| notes.each(|()| constant(1.0))).crossfade(0.2));
    assert_follows(take.channel(0), 0.0, 1e-5, |time| fade(time, 0.1, 0.2));
}

#[test]
fn patching_in_a_node_that_looks_ahead_makes_no_step() {
    let hum = || sine(102.5).named("hum");
    let limited = render(0.2, |time| either(time < 0.1, hum(), hum().limit(1.0)));
    let compressed = render(0.2, |time| either(time < 0.1, hum(), hum().compress(0.0).ratio(1.0)));
    assert!(
        largest_step(limited.channel(0)).max(largest_step(compressed.channel(0)))
            < SMOOTH + 1.0 / 240.0
    );
}

#[test]
fn a_voice_rings_out_for_the_same_time_at_any_frame_period_and_can_be_stolen_meanwhile() {
    for (period, second) in [(0.005, 9.0), (0.1, 9.0), (0.02, 0.4)] {
        let mut notes = Voices::new(1);
        notes.play(0.0, 0.11, 1.0);
        notes.start(second, 0.0);
        let scene = looping(|_: &Env| {
            speaker(notes.each(|level| constant(level).delay(0.5).ring_out(0.45)))
        });
        let take = Offline::new(48_000).period(period).render(scene, 1.0).unwrap();
        let expected = |time| if second < 1.0 { 0.0 } else { 1.0 - fade(time, 0.56, 0.005) };
        assert_follows(take.channel(0), 0.5, 1e-5, expected);
    }
}

#[test]
fn a_delay_keeps_its_echoes_when_its_time_shrinks() {
    let take = render(1.0, |time| constant(1.0).delay(if time < 0.5 { 1.1 } else { 0.9 }));
    assert_follows(take.channel(0), 0.901, 1e-6, |_| 1.0);
}
