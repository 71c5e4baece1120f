//! Live play, into a real sound server.
#![cfg(target_os = "linux")]

use crate::instrument::{file, note};
use crate::{heard, room_with, run, tone, upbeat};
use std::time::Duration;
use upbeat_testkit::listen::{level, peak, pitch, roughness, trim};
use upbeat_testkit::{Process, PulseAudio, unless_stalled, wait_until};

/// The frames in the buffer that the command asks for.
const BUFFER: u32 = 512;

#[test]
fn a_score_plays_at_its_pitch_on_a_device_of_another_rate_and_then_ends() {
    let room = room_with("in", tone(1.0).replace("48000", "22050"));
    let pulse = PulseAudio::start(&room);
    let recording = pulse.record();
    run(&room, "play in", 0);
    let sound = recording.channel(0);
    assert!((pitch(trim(&sound), 48_000) - 440.0).abs() < 1.0);
}

#[test]
fn a_midi_file_plays_on_a_named_device() {
    let room = room_with("in.mid", file(&note(0, 69, 100, 200, 600)));
    let pulse = PulseAudio::start(&room);
    unless_stalled(BUFFER, || {
        let recording = pulse.record();
        run(&room, "play in.mid --device default", 0);
        let sound = recording.channel(0);
        let [played, other] = [440.0, 523.0].map(|hertz| {
            trim(&sound).chunks(9_600).map(|part| level(part, hertz, 48_000)).fold(0.0, f64::max)
        });
        (played > 0.02 && other < played / 10.0).then_some(()).ok_or(format!("{played} {other}"))
    });
    assert!(run(&room, "devices", 0).contains("(default)"));
    assert!(run(&room, "play in.mid --device trombone", 1).contains("trombone"));
}

#[test]
fn ctrl_c_fades_out_and_finishes_the_saved_score() {
    let room = room_with("in", tone(600.0));
    let pulse = PulseAudio::start(&room);
    unless_stalled(BUFFER, || {
        let recording = pulse.record();
        let mut play = Process::spawn(&mut upbeat(&room, "play in --save-score gig.jsonl"));
        wait_until("the tone is heard", || peak(&recording.next(0.1)) > 0.4);
        recording.wait(0.3);
        play.interrupt();
        assert!(play.wait(Duration::from_secs(30)).unwrap().success());
        recording.wait(0.3);
        let sound = recording.channel(0);
        let end = sound.iter().rposition(|&sample| sample != 0.0).unwrap();
        let click = roughness(&sound[end - 4_800..(end + 100).min(sound.len())], 440.0, 48_000);
        (click < 1e-3).then_some(()).ok_or(format!("a step of {click}"))
    });
    assert_eq!(run(&room, "render gig.jsonl -o gig.wav", 0).lines().count(), 1);
    let [left, _] = heard(&room, "gig.wav");
    assert!(left.len() > 4_800 && left.len() < 48_000 * 100);
    assert!((pitch(&left, 48_000) - 440.0).abs() < 1.0);
}

#[test]
fn with_no_device_playing_is_an_error_and_listing_is_not() {
    let room = room_with("in", tone(1.0));
    assert!(run(&room, "play in", 1).starts_with("error: "));
    assert!(run(&room, "devices", 0).contains("MIDI inputs:"));
}

#[cfg(feature = "jack")]
#[test]
fn notes_from_a_midi_port_are_heard_and_saved() {
    upbeat_testkit::Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let jack = upbeat_testkit::Jack::start(room, 48_000);
        let _keyboard = jack.sequencer("keyboard", 24_000, &[(0, 76, 20_000)]);
        wait_until("the port is listed", || run(room, "devices", 0).contains("keyboard:out"));
        let recording = pulse.record();
        let mut play = Process::spawn(&mut upbeat(room, "play --midi keyb --save-score gig.jsonl"));
        let has_note = |sound: &[f32]| level(sound, 659.26, 48_000) > 0.01;
        wait_until("its note is heard", || has_note(&recording.next(0.2)));
        play.interrupt();
        assert!(play.wait(Duration::from_secs(30)).unwrap().success());
        run(room, "render gig.jsonl -o gig.wav", 0);
        assert!(heard(room, "gig.wav")[0].chunks(4_800).any(has_note));
    });
}
