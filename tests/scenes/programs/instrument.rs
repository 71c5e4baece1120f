//! A MIDI instrument that plays chords or a sliding lead, and an application that holds it.

use upbeat::prelude::*;

fn chord_voice(note: Note, channel: Channel) -> impl Signal {
    sawtooth(note.hertz())
        .detune(channel.bend())
        .lowpass(400.0 + 6_000.0 * channel.modulation())
        .gain(adsr(0.005, 0.05, 0.6, 0.1).peak(0.2 * note.velocity))
}

fn chords() -> impl Scene<Input> {
    let mut keys = Keys::new(16);
    looping(move |env: &Env<Input>| {
        keys.hear(env);
        speaker(keys.each(chord_voice))
    })
}

fn lead() -> impl Scene<Input> {
    let mut keys = Keys::new(2).legato();
    looping(move |env: &Env<Input>| {
        keys.hear(env);
        speaker(
            keys.each(|note, _| {
                sine(portamento(note.hertz(), 0.2)).gain(adsr(0.01, 0.1, 0.5, 0.1))
            }),
        )
    })
}

fn instrument(name: &str) -> BoxedScene<Input> {
    if name == "lead" { lead().boxed() } else { chords().boxed() }
}

#[cfg(feature = "device")]
#[expect(dead_code, reason = "it needs a device, so it is only compiled")]
struct App {
    sound: Handle<Input>,
    midi: MidiIn,
}

#[cfg(feature = "device")]
#[expect(dead_code, reason = "it needs a device, so it is only compiled")]
fn start(name: &str) -> Result<App, upbeat::Error> {
    let sound = upbeat::play(instrument(name))?;
    Ok(App { midi: MidiIn::open("", sound.triggers())?, sound })
}

fn key(key: u8, velocity: u8) -> Midi {
    Midi::NoteOn { channel: 0, key, velocity }
}

fn control(controller: u8, value: u8) -> Midi {
    Midi::Control { channel: 0, controller, value }
}

#[test]
fn a_note_starts_on_time_and_follows_the_pedal_and_both_wheels() -> Result<(), upbeat::Error> {
    let take = Offline::new(48_000)
        .trigger(0.1, control(64, 127))
        .trigger(0.25, key(69, 100))
        .trigger(0.3, key(69, 0))
        .trigger(0.6, control(1, 127))
        .trigger(0.8, Midi::PitchBend { channel: 0, bend: -8_192 })
        .trigger(1.0, control(64, 0))
        .render(instrument("chords"), 1.3)?;
    assert!((0.25..0.251).contains(&take.during(..).onset().unwrap()));
    assert!((take.during(0.4..0.6).pitch().unwrap() - 440.0).abs() < 0.5);
    assert!(take.during(0.65..0.8).level(4_400.0) > 10.0 * take.during(0.4..0.6).level(4_400.0));
    assert!((take.during(0.85..1.0).pitch().unwrap() - hertz(67)).abs() < 0.5);
    assert_eq!(take.during(1.11..).peak(), 0.0);
    Ok(())
}

#[test]
fn the_lead_slides_with_no_new_attack() -> Result<(), upbeat::Error> {
    let played = [(0.0, key(57, 90)), (0.5, key(69, 90)), (1.0, key(69, 0))];
    let take = Offline::new(48_000).script(played).render(instrument("lead"), 1.5)?;
    let pitch = |time: f64| take.during(time - 0.005..time + 0.005).pitch().unwrap();
    assert!((pitch(0.6) - hertz(63)).abs() < 5.0 && (pitch(0.9) - 440.0).abs() < 0.5);
    assert!((pitch(1.4) - 220.0).abs() < 0.5 && take.during(0.2..).peak() < 0.501);
    Ok(())
}
