use crate::driver::*;
use std::f64::consts::TAU;
use upbeat_engine::backend::Status;
use upbeat_score::instruction::Op;
use upbeat_score::node::{Kind, Node};
use upbeat_testkit::{PulseAudio, Room, listen, unless_stalled, wait_until};

/// Half a minute of 300 Hz on the left and 500 Hz on the right.
fn two_tones() -> Vec<f32> {
    let frame =
        |n| [300.0, 500.0].map(|hertz| (TAU * hertz * f64::from(n) / 48e3).sin() as f32 / 2.0);
    (0..48_000).flat_map(frame).collect::<Vec<_>>().repeat(30)
}

#[test]
fn the_microphone_is_heard_whole_and_is_open_only_while_the_graph_has_one() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let mut driver = Driver::open(roomy());
        driver.submit(&[]);
        driver.play_to(4800);
        assert_eq!(pulse.listeners(), 0);

        let _speech = pulse.speak(&two_tones());
        let recording = pulse.record();
        driver.submit(&source(Node::new(Kind::Microphone, 0), 0.5));
        wait_until("it is heard", || listen::peak(&recording.next(0.2)) > 0.2);
        unless_stalled(ROOMY, || {
            let start = recording.frames();
            recording.wait(1.0);
            for (channel, hertz) in [(0, 300.0), (1, 500.0)] {
                let heard = &recording.channel(channel)[start..];
                let pitch = listen::pitch(heard, 48_000);
                let peak = listen::peak(heard);
                check((pitch / hertz - 1.0).abs() < 0.002, || format!("{pitch} Hz"))?;
                check((peak - 0.25).abs() < 0.002, || format!("a peak of {peak}"))?;
                check(listen::roughness(heard, hertz, 48_000) < 1e-4, || "a glitch".into())?;
            }
            Ok(())
        });
        drop(recording);

        let horizon = driver.tick().horizon;
        driver.submit(&at(horizon, [Op::Destroy(SOURCE)]));
        wait_until("the microphone is closed", || {
            driver.tick();
            pulse.listeners() == 0
        });
    });
}

#[test]
fn a_missing_microphone_is_a_warning_and_is_opened_when_it_appears() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let mut driver = Driver::open(roomy().input_device("ribbon"));
        driver.submit(&source(Node::new(Kind::Microphone, 0), 1.0));
        wait_until("there is a warning", || !driver.warnings().is_empty());
        assert!(driver.warnings()[0].starts_with("cannot open the audio input \"ribbon\""));
        driver.wait_for(Status::Running);

        room.set_alsa_devices(
            r#"pcm.default { type pulse }  pcm.mic { type pulse  hint.description "Ribbon" }"#,
        );
        let _speech = pulse.speak(&two_tones());
        let recording = pulse.record();
        wait_until("it is heard", || listen::level(&recording.next(0.2), 300.0, 48_000) > 0.4);
    });
}
