//! The limit holds, and every kind of source starts and ends with its note.

use crate::device::timecode;
use crate::support::*;
use upbeat::dsp::{Block, Dsp, ParamSpec};
use upbeat::prelude::*;
use upbeat::voices::Withdraw;

/// Plays keys, each as the level `key / 128` that holds all through a release of a second.
fn organ(keys: Keys, script: &[(f64, Midi)]) -> impl Fn(f64) -> f32 + use<> {
    let mut keys = keys;
    let scene = looping(move |env: &Env<Midi>| {
        keys.hear(env);
        let level = |note: Note| f64::from(note.key) / 128.0;
        speaker(
            keys.each(|note, _| constant(adsr(0.0, 0.0, 1.0, 1.0).range(level(note), level(note)))),
        )
    });
    let take = Offline::new(48_000).script(script.to_vec()).render(scene, 3.0).unwrap();
    move |time| 128.0 * take.channel(0)[frame(time)]
}

fn on(time: f64, key: u8) -> (f64, Midi) {
    (time, Midi::NoteOn { channel: 0, key, velocity: 100 })
}

fn off(time: f64, key: u8) -> (f64, Midi) {
    (time, Midi::NoteOff { channel: 0, key, velocity: 0 })
}

#[test]
fn the_notes_of_a_chord_that_get_no_voice_are_never_heard() {
    for (steal, kept) in
        [(Steal::Oldest, 32.0 + 64.0), (Steal::Newest, 1.0 + 64.0), (Steal::Never, 1.0 + 2.0)]
    {
        let chord = [1, 2, 4, 8, 16, 32, 64];
        let mut notes = Voices::new(2).stealing(steal);
        chord.iter().for_each(|&key| notes.play(0.1, 0.2, f64::from(key)));
        assert_eq!(render(0.5, |_| notes.each(constant)).peak(), kept);

        let heard = organ(Keys::new(2).stealing(steal), &chord.map(|key| on(0.1, key)));
        assert_eq!([0.1, 0.102, 0.2].map(heard), [kept; 3]);
    }
}

#[test]
fn released_voices_give_way_first_then_pedalled_ones_then_held_ones() {
    let pedal = (0.25, Midi::Control { channel: 0, controller: 64, value: 127 });
    let struck =
        [on(0.0, 1), on(0.01, 2), on(0.02, 4), on(0.03, 8), off(0.2, 4), pedal, off(0.3, 2)];
    let script = [&struck[..], &[on(0.4, 16), on(0.5, 32), on(0.6, 64)]].concat();
    for (steal, last) in
        [(Steal::Oldest, 8.0 + 16.0 + 32.0 + 64.0), (Steal::Newest, 1.0 + 8.0 + 16.0 + 64.0)]
    {
        let heard = organ(Keys::new(4).stealing(steal), &script);
        assert_eq!([0.35, 0.45, 0.55, 0.65].map(heard), [15.0, 27.0, 57.0, last]);
    }
}

#[test]
fn a_chord_takes_the_voices_of_tails_and_not_its_own() {
    let script = [
        on(0.0, 1),
        on(0.0, 2),
        on(0.0, 4),
        off(0.1, 1),
        off(0.1, 2),
        off(0.1, 4),
        on(0.5, 8),
        on(0.5, 16),
        on(0.5, 32),
    ];
    assert_eq!(organ(Keys::new(3).stealing(Steal::Newest), &script)(0.6), 56.0);
}

#[test]
fn a_note_that_overlaps_the_last_of_its_key_sounds_until_its_own_end() {
    for overlap in [0.0, 0.001, 0.1] {
        let heard =
            organ(Keys::new(4), &[on(0.0, 1), on(0.5, 1), off(0.5 + overlap, 1), off(1.8, 1)]);
        assert_eq!([1.7, 2.7, 2.9].map(heard), [1.0, 1.0, 0.0]);
    }
    let heard = organ(Keys::new(4), &[on(0.0, 1), on(0.5, 1), off(1.0, 1)]);
    assert_eq!([1.9, 2.1].map(heard), [1.0, 0.0], "a lost note-off left the key stuck");
}

#[test]
fn a_layer_keeps_its_own_voices_when_another_comes_or_goes() {
    for quick_plays_first in [true, false] {
        let mut notes = Voices::new(4);
        notes.start(0.0, ());
        let mut layers = |time: f64| {
            let quick = notes.each(|()| {
                constant(0.0).gain(adsr(0.01, 0.0, 1.0, 0.1)).feedback(0.1, |echo| echo)
            });
            let slow = notes
                .each(|()| constant(1.0).gain(adsr(1.0, 0.0, 1.0, 0.1)).feedback(0.1, |echo| echo));
            (((time < 0.35) == quick_plays_first).then_some(quick), slow)
        };
        let echoed = |time: f64| (0..7).map(|echo| (time - 0.1 * f64::from(echo)).max(0.0)).sum();
        assert_follows(render(0.7, &mut layers).channel(0), 0.0, 1e-5, echoed);

        let mut notes = Voices::new(4);
        notes.start(0.0, ());
        let listed = render(0.7, |time| {
            let quick = notes.each(|()| constant(0.0).gain(adsr(0.01, 0.0, 1.0, 0.1)));
            let slow = notes.each(|()| constant(1.0).gain(adsr(1.0, 0.0, 1.0, 0.1)));
            Vec::from_iter(
                ((time < 0.35) == quick_plays_first).then_some(quick).into_iter().chain([slow]),
            )
        });
        assert_follows(listed.channel(0), 0.0, 1e-5, |time| time);
    }
}

#[test]
fn a_hit_plays_to_the_end_of_its_sound_whatever_moves_its_speed() {
    #[track_caller]
    fn assert_played_out<S: Signal>(voice: impl Fn(f64, upbeat::signal::Player) -> S) {
        let (sound, mut hits) = (timecode(0.5), Voices::new(1));
        hits.hit(0.01, ());
        let take = render(9.0, |time| hits.each(|()| voice(time, player(&sound))));
        assert!(take.peak() > 0.499, "it got to {} s", take.peak());
        assert!(hits.is_empty());
    }
    assert_played_out(|_, sound| sound.rate(envelope(0.0).ramp(1.0, 1.8)));
    assert_played_out(|_, sound| sound.rate(constant(envelope(0.0).ramp(1.0, 1.8))));
    assert_played_out(|_, sound| sound.rate(envelope(0.0).wait(1.0).step(1.0)));
    assert_played_out(|time, sound| sound.rate(time / 3.0));
    assert_played_out(|_, sound| sound.rate(constant(0.1)));
    assert_played_out(|_, sound| sound.rate(sine(3.0).range(0.0, 0.5)));
    assert_played_out(|_, sound| sound.detune(constant(-3_600.0)));
    assert_played_out(|_, sound| sound.detune(constant(-1_200.0).highshelf(9.0, 0.0)));
    assert_played_out(|_, sound| sound.detune(envelope(0.0).ramp(-2_400.0, 0.2)));
}

/// Counts its own samples, times a parameter.
struct Counter(f32);

impl Dsp for Counter {
    const NAME: &str = "counter";
    const PARAMS: &[ParamSpec] = &[ParamSpec::new("level", 1.0)];

    fn new(_: u32, _: usize) -> Self {
        Self(0.0)
    }

    fn process(&mut self, block: Block<'_>) {
        for (sample, level) in block.audio[0].iter_mut().zip(block.params[0]) {
            self.0 += 1.0;
            *sample = self.0 * level;
        }
    }
}

#[test]
fn a_generator_starts_on_its_note_with_its_parameters_in_step() {
    #[track_caller]
    fn assert_counts<P: Param>(level: impl Fn() -> P, expected: impl Fn(f64) -> f64) {
        for start in [0, 1, 127, 128, 6_000, 6_001].map(|frame| f64::from(frame) / RATE) {
            let mut notes = Voices::new(1);
            notes.start(start, ());
            let voice = || generator::<Counter>().set("level", level());
            let take =
                render(0.2, |_| merge(notes.each(|()| voice()), voice().gated(Gate::at(start))));
            for side in [0, 1] {
                assert_follows(take.channel(side), 0.0, 2e-3, |time| {
                    ((time - start) * RATE + 1.0).round().max(0.0) * expected(time - start)
                });
            }
        }
    }
    assert_counts(|| 0.5, |_| 0.5);
    assert_counts(|| constant(0.5), |_| 0.5);
    assert_counts(|| envelope(0.0).ramp(0.5, 0.01), |time| (50.0 * time).min(0.5));
    assert_counts(|| sine(100.0).gain(0.1), |time| 0.1 * sine_at(100.0, time));
}

#[test]
fn a_generator_leaves_only_its_echoes_when_its_note_rings_out() {
    let mut notes = Voices::new(1);
    notes.play(0.001, 0.1, ());
    let take = render(0.5, |_| notes.each(|()| generator::<Counter>().delay(0.1).ring_out(0.3)));
    assert!(take.during(0.19..0.2).peak() > 4_000.0);
    assert_eq!(take.during(0.207..).peak(), 0.0);
}

fn queue(count: u32) -> Voices<f64> {
    let mut notes = Voices::new(4);
    (0..count).for_each(|index| notes.play(0.125 * f64::from(index), 0.1, f64::from(index)));
    notes
}

#[test]
fn a_queued_note_is_given_no_voice_until_it_is_due() {
    let voices_made = |count| {
        let (mut notes, mut made) = (queue(count), 0);
        let take = render(1.0, |_| {
            notes.each(|level| {
                made += 1;
                constant(level)
            })
        });
        assert_eq!(take.channel(0)[frame(0.9)], 7.0);
        made
    };
    assert_eq!(voices_made(10_000), voices_made(20));
}

#[test]
fn a_section_makes_each_queued_voice_once_and_plays_them_if_it_freezes() {
    let (mut notes, made) =
        (queue(10_000), std::sync::Arc::new(std::sync::atomic::AtomicU32::new(0)));
    let counted = made.clone();
    let scene = Section::<()>::looping(move |frame| match frame.env.time < 0.5 {
        true => Next::play(speaker(notes.each(|level| {
            counted.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            constant(level)
        }))),
        false => Next::freeze(),
    });
    let take = Offline::new(48_000).render(scene, 1.0).unwrap();
    assert_eq!([0.3, 0.9].map(|time| take.channel(0)[frame(time)]), [2.0, 7.0]);
    assert!(made.load(std::sync::atomic::Ordering::Relaxed) < 10_200);

    let built_once: Section = Section::new(speaker(queue(20).each(constant)), |_| Next::stay());
    assert_eq!(Offline::new(48_000).render(built_once, 1.0).unwrap().channel(0), take.channel(0));
}

#[test]
fn queued_notes_can_be_withdrawn() {
    let mut notes = queue(100);
    let take = render(1.0, |time| {
        if time == 0.3 {
            notes.withdraw_where(time, |&level| level != 5.0);
        }
        notes.each(constant)
    });
    assert_eq!(
        [0.32, 0.4, 0.65, 0.8].map(|time| take.channel(0)[frame(time)]),
        [2.0, 0.0, 5.0, 0.0]
    );
    assert!(notes.is_empty());
}
