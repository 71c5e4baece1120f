//! The nodes that only a live page has, and what happens when nodes go wrong.

use crate::session::{AUTOPLAY, RATE, Session, hear, in_each_engine};
use serde_json::json;
use std::f32::consts::TAU;
use upbeat_files::{Encoding, save_wav};
use upbeat_score::shared::Sound;
use upbeat_testkit::{listen, run, wait_until};
use xtask_web::Engine;

const SCALE: &str = r#"
    registerProcessor("scale", class extends AudioWorkletProcessor {
      static parameterDescriptors = [{ name: "amount" }];
      process([input], [output], { amount }) {
        input.forEach((row, c) => output[c].set(row.map((x) => x * amount[0])));
        return true;
      }
    });"#;

fn tone(hertz: f32, seconds: usize) -> Vec<f32> {
    let sample = |n: usize| 0.25 * (TAU * (hertz * (n % 48_000) as f32 / 48e3).fract()).sin();
    (0..seconds * 48_000).map(sample).collect()
}

fn wav(samples: Vec<f32>) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sound.wav");
    save_wav(&path, &Sound::new(RATE, vec![samples]).unwrap(), Encoding::Float32).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn worklets_media_and_the_listener_work_and_faulty_nodes_leave_the_rest_playing() {
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        let recording = session.pulse.record();
        session.harness.server.put("scale.js", SCALE);
        session.play("worklet", json!({ "module": "scale.js" }));
        hear(&recording, &[(440.0, 0.5), (700.0, 0.0)]);
        let warnings = session.lines("warnings");
        assert!(warnings[0].starts_with("worklet `unheard-of`: "), "{warnings:?}");
        assert!(warnings[1].starts_with("media `#absent`: no element matches"), "{warnings:?}");
        session.stop();

        session.play("panic", json!({}));
        session.wait_for_time(0.8);
        hear(&recording, &[(440.0, 0.25), (700.0, 0.0), (1_000.0, 0.25)]);
        assert_eq!(
            session.lines("warnings"),
            ["custom `fuse`: it failed and is now silent (Panic)"]
        );
        session.stop();

        session.play("turning", json!({}));
        session.wait_for_time(0.5);
        hear(&recording, &[(440.0, 0.25)]);
        session.stop();

        // The element is heard only through the page's gain, and again in a second playback.
        session.harness.server.put("tone.wav", wav(tone(600.0, 60)));
        session.call("addToPage", json!(["<audio src=tone.wav></audio>"]));
        for _ in 0..2 {
            session.play("media", json!({ "level": 0.5 }));
            hear(&recording, &[(600.0, 0.125)]);
            session.stop();
            hear(&recording, &[(600.0, 0.0)]);
        }
    });
}

#[test]
fn runaway_feedback_is_held_within_full_scale_and_reported_and_sound_returns() {
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        let recording = session.pulse.record();
        // The page's gain would show what a device's own clipping hides.
        session.play("runaway", json!({ "level": 0.5 }));
        session.wait_for_time(1.3);
        hear(&recording, &[(440.0, 0.125)]);
        let peak = listen::peak(&recording.channel(0));
        assert!(peak <= 0.5, "the peak was {peak}");
        let warnings = session.lines("warnings").join("\n");
        assert!(warnings.contains("was not finite, and was silenced (Overload)"), "{warnings}");
    });
}

#[test]
fn the_microphone_is_heard_and_released_and_a_refusal_is_a_warning() {
    let mut session = Session::open(Engine::Chromium);
    let stereo: Vec<f32> = tone(500.0, 60).into_iter().flat_map(|x| [x, x]).collect();
    // Chromium does not take a monitor for a microphone.
    for command in ["load-module module-remap-source source_name=voice", "set-default-source voice"]
    {
        assert!(run(session.room.command("pactl").args(command.split(' '))).status.success());
    }
    let _speaking = session.pulse.speak(&stereo);
    let recording = session.pulse.record();
    let listeners = session.pulse.listeners();
    session.play("microphone", json!({ "level": 1 }));
    wait_until("the microphone is open", || session.pulse.listeners() > listeners);
    hear(&recording, &[(500.0, 0.25)]);
    session.stop();
    wait_until("the microphone is released", || session.pulse.listeners() == listeners);

    // PulseAudio moves a stream whose device goes, so the track's end is staged.
    session.tools().evaluate(
        "AudioContext.prototype.createMediaStreamSource = function (mediaStream) {
           setTimeout(() => mediaStream.getTracks()[0].dispatchEvent(new Event('ended')));
           return new MediaStreamAudioSourceNode(this, { mediaStream });
         }",
    );
    session.play("microphone", json!({}));
    wait_until("the loss is reported", || session.lines("warnings").concat().contains("unplugged"));

    let refusing =
        [AUTOPLAY, "--use-fake-ui-for-media-stream=deny", "--use-fake-device-for-media-stream"];
    let mut session = Session::with_flags(Engine::Chromium, &refusing);
    session.play("microphone", json!({}));
    wait_until("it is reported", || !session.lines("warnings").is_empty());
    assert_eq!(session.lines("warnings"), ["microphone: Permission denied (Device)"]);
    assert_eq!(session.state("status"), "Running");
}

#[test]
fn sounds_load_by_url_and_a_failure_names_the_url() {
    let mut session = Session::open(Engine::Chromium);
    session.harness.server.put("tone.wav", wav(tone(600.0, 1)));
    let sound = session.harness.call_for_sound("loadSound", json!(["tone.wav"])).unwrap();
    assert_eq!(sound.channel(0), tone(600.0, 1));
    let mut failure =
        |url| session.harness.call("loadSound", json!([url])).unwrap_err().to_string();
    assert_eq!(failure("absent.wav"), "absent.wav: the server answered 404");
    assert!(failure("index.html").starts_with("index.html: Unable to decode"));
    assert_eq!(session.call("cancelLoad", json!(["tone.wav"])), true);
}
