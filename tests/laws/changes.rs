//! Equal descriptions sound equal, and a node lives through a change.

use crate::device::timecode;
use crate::support::*;
use upbeat::prelude::*;
use upbeat::{Take, Tape};

/// One graph until 0.5 s and then another, with a crossfade.
fn branch<A: Signal, B: Signal>(
    fade: f64,
    before: A,
    after: impl Fn() -> B + Send + 'static,
) -> Take {
    let scene: Section = Section::new(speaker(before), move |frame| match frame.env.reaches(0.5) {
        false => Next::stay(),
        true => Next::branch(Section::new(speaker(after()), |_| Next::stay())).crossfade(fade),
    });
    Offline::new(48_000).render(scene, 1.5).unwrap()
}

/// A level of a half, in each form that a parameter can take.
fn half(form: usize) -> Boxed {
    fn level(half: impl Param) -> Boxed {
        constant(1.0).named("source").gain(half).named("level").boxed()
    }
    match form {
        0 => level(0.5),
        1 => level(glide(0.5, 0.3)),
        2 => level(envelope(0.5)),
        3 => level(adsr(0.2, 0.0, 1.0, 0.1).range(0.5, 0.5).gate(Gate::at(0.0))),
        4 => level(constant(0.5)),
        5 => level(constant(0.125).gain(4.0)),
        _ => level(constant(0.3).around(0.2)),
    }
}

#[test]
fn a_parameter_passes_from_any_form_to_any_other_with_no_dip() {
    for (from, to) in (0..49).map(|pair| (pair / 7, pair % 7)) {
        for fade in [0.0, 0.005, 0.5] {
            let take = branch(fade, half(from), move || half(to));
            let worst =
                take.channel(0).iter().map(|sample| (sample - 0.5).abs()).fold(0.0, f32::max);
            assert!(worst < 1e-5, "from form {from} to {to} over {fade} s it is off by {worst}");
        }
    }
}

#[test]
fn a_number_and_a_signal_crossfade_in_a_straight_line_even_while_the_number_moves() {
    let take = render(1.0, |time| match time < 0.2 {
        true => constant(constant(1.0).crossfade(0.4)).named("level").boxed(),
        false => constant(if time < 0.4 { 0.5 } else { 0.0 }).named("level").boxed(),
    });
    // A glide within a fade is a parabola, for which one straight line stands.
    assert_follows(take.channel(0), 0.0, 0.5 * (0.005 / 0.4) / 4.0 + 1e-5, |time| {
        let part = ((time - 0.2) / 0.4).clamp(0.0, 1.0);
        1.0 - part + part * 0.5 * (1.0 - (time - 0.4) / 0.005).clamp(0.0, 1.0)
    });
}

#[test]
fn a_tail_passes_through_every_combinator() {
    type Wet = upbeat::signal::Reverb<upbeat::signal::Source<Mono>>;
    fn removed<S: Signal>(then: impl Fn(Wet) -> S) -> Take {
        let room = Room::new(0.5);
        render(1.2, |time| (time < 0.3).then(|| then(noise(1).reverb(&room, 1.0))))
    }
    let plain = removed(|wet| wet);
    assert!(plain.during(0.4..).peak() > 0.05);
    for take in [
        removed(|wet| wet.gain(1.0).named("level")),
        removed(|wet| wet.fan_out(|tap| (tap.gain(0.5), tap.gain(0.5)))),
        removed(|wet| wet.split(merge)),
        removed(|wet| wet.feedback(0.01, |echo| echo.gain(0.0))),
        removed(|wet| wet.analyse(&ANALYSER).gated(true)),
        removed(|wet| {
            let (wiring, source) = Wiring::stereo().source(wet);
            let (wiring, effect) = wiring.effect(|input| input);
            wiring.connect(source, effect).connect(effect, Out).finish()
        }),
    ] {
        assert_follows(take.channel(0), 0.0, 1e-5, |time| plain.channel(0)[frame(time)].into());
    }
    let delayed = removed(|wet| wet.delay(0.3));
    assert_follows(delayed.channel(0), 0.3, 1e-5, |time| {
        plain.channel(0)[frame(time - 0.3)].into()
    });
}

static ANALYSER: std::sync::LazyLock<Analyser> = std::sync::LazyLock::new(Analyser::default);

#[test]
fn a_tail_outlives_the_nodes_that_it_was_ringing_through() {
    let room = Room::new(0.5);
    let part = |time: f64| (time < 0.2).then(|| noise(1).reverb(&room, 1.0));
    let plain = render(0.8, part);
    let take = render(0.8, |time| (time < 0.3).then(|| part(time).gain(1.0)));
    assert_follows(take.channel(0), 0.0, 1e-5, |time| plain.channel(0)[frame(time)].into());
}

#[test]
fn a_tape_and_an_analyser_hear_what_the_speaker_hears_across_a_branch() {
    for (fade, reverb) in [(0.0, false), (0.005, true), (0.3, false), (0.3, true)] {
        let (tape, meter, room) = (Tape::new(), Analyser::new(32_768), Room::new(1.0));
        let before = either(reverb, sine(220.0).reverb(&room, 0.3), sine(220.0).pan(0.5));
        let (to_tape, to_meter) = (tape.clone(), meter.clone());
        let after = move || triangle(330.0).reverb(&room, 0.3).analyse(&to_meter).record(&to_tape);
        let take = branch(fade, before.record(&tape).analyse(&meter), after);

        let recorded = tape.take().unwrap();
        assert_eq!(recorded.frames(), frame(1.5));
        assert_follows(recorded.channel(1), 0.0, 1e-5, |time| take.channel(1)[frame(time)].into());
        // The last block is rendered whole, and so runs past the take's end.
        let first = frame(1.5).next_multiple_of(128) - 32_768;
        assert_follows(&meter.waveform()[..32_000], 0.0, 1e-5, |time| {
            (0..2).map(|side| f64::from(take.channel(side)[first + frame(time)]) / 2.0).sum()
        });
    }
}

#[test]
fn a_tape_in_each_voice_hears_their_sum() {
    let (tape, mut notes) = (Tape::new(), Voices::new(4));
    notes.start(0.0, 0.25);
    notes.start(0.1, 0.5);
    let take = render(0.2, |_| notes.each(|level| constant(level).record(&tape)));
    assert_eq!(tape.take().unwrap().channel(0), take.channel(0));
}

#[test]
fn a_delay_that_grows_sounds_as_one_that_was_always_long() {
    for (before, after) in [(0.98, 1.02), (0.49, 0.9), (0.9, 1.7), (1.02, 0.4)] {
        let take = render(4.0, |time| {
            let seconds = if time < 1.5 { before } else { after };
            let tone = || sine(440.0).gated(Gate::between(0.1, 1.2));
            let echoes = || tone().feedback(seconds, |echo| echo.gain(0.7));
            merge(
                (echoes(), tone().delay(seconds)),
                (echoes().max(8.0), tone().delay(seconds).max(8.0)),
            )
        });
        assert!(take.during(3.0..).peak() > 0.05);
        assert_follows(take.channel(0), 0.0, 1e-4, |time| take.channel(1)[frame(time)].into());
    }
}

#[test]
fn a_delay_keeps_its_echoes_when_its_longest_time_is_raised_or_passed_in_one_jump() {
    let click = click();
    let take = render(3.2, |time| {
        let seconds = if time < 0.1 { 0.25 } else { 3.0 };
        merge(player(&click).delay(seconds), player(&click).delay(seconds).max(seconds))
    });
    assert_eq!([0, 1].map(|side| take.channel(side)[frame(3.0)]), [1.0; 2]);
}

#[test]
fn a_delay_is_as_long_as_a_signal_asks() {
    let click = click();
    let take = render(1.6, |_| player(&click).delay(constant(1.5)));
    assert_eq!(take.during(..).onset(), Some(1.5));
}

#[test]
fn a_changed_loop_keeps_the_playhead() {
    let sound = timecode(1.0);
    let looped = |points: Option<(f64, f64)>| match points {
        Some((start, end)) => player(&sound).looped_between(start, end),
        None => player(&sound),
    };
    for (before, after, playheads) in [
        (Some((0.2, 0.9)), None, [0.6, 0.95]),
        (Some((0.2, 0.9)), Some((0.2, 0.8)), [0.6, 0.35]),
        (Some((0.1, 0.35)), None, [0.35, 0.7]),
        (None, Some((0.4, 0.7)), [0.6, 0.65]),
    ] {
        let take = render(1.0, |time| looped(if time < 0.5 { before } else { after }));
        for (time, playhead) in [0.6, 0.95].into_iter().zip(playheads) {
            let heard = take.channel(0)[frame(time)];
            assert!(
                (heard - playhead).abs() < 1e-4,
                "{before:?} to {after:?}: {heard} at {time} s"
            );
        }
    }
}

#[test]
fn a_note_that_leaves_its_loop_plays_the_rest_of_its_sound() {
    let (sound, mut notes) = (timecode(0.5), Voices::new(1));
    notes.play(0.0, 0.85, ());
    let take = render(1.5, |time| {
        notes.each(|()| {
            if time < 0.85 { player(&sound).looped_between(0.1, 0.2) } else { player(&sound) }
        })
    });
    assert_follows(
        take.channel(0),
        0.85,
        1e-4,
        |time| if time < 1.19999 { time - 0.7 } else { 0.0 },
    );
    assert!(notes.is_empty());
}

#[test]
fn a_player_starts_again_for_a_loop_with_another_offset_or_after_its_end() {
    let sound = timecode(0.4);
    let take = render(0.7, |time| match time < 0.5 {
        true => merge(player(&sound).looped_between(0.0, 0.1), player(&sound)),
        false => {
            merge(player(&sound).offset(0.1).looped_between(0.1, 0.4), player(&sound).looped())
        }
    });
    assert_follows(take.channel(0), 0.505, 1e-4, |time| time - 0.4);
    assert_follows(take.channel(1), 0.505, 1e-4, |time| time - 0.5);
}

#[test]
fn boxed_signals_and_players_pan_as_stereo_unless_they_are_made_mono() {
    let sound = Sound::new(48_000, vec![vec![1.0; 4_800]]).unwrap();
    let centred = |take: Take| take.channel(0)[100];
    assert_eq!(centred(render(0.01, |_| constant(1.0).boxed().pan(0.0))), 1.0);
    assert_eq!(centred(render(0.01, |_| player(&sound).pan(0.0))), 1.0);
    let mono = centred(render(0.01, |_| constant(1.0).pan(0.0)));
    assert!((mono - 0.5f32.sqrt()).abs() < 1e-6);
    assert_eq!(centred(render(0.01, |_| constant(1.0).boxed_mono().pan(0.0))), mono);
    assert_eq!(centred(render(0.01, |_| player(&sound).mono().pan(0.0))), mono);
}
