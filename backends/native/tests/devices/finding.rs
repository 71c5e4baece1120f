use crate::driver::{Driver, roomy};
use upbeat_native::{Output, inputs, outputs};
use upbeat_score::{Error, ErrorKind};
use upbeat_testkit::{PulseAudio, Room, listen, wait_until};

fn refusal(output: Output) -> Error {
    output.open().err().expect("it should not open")
}

#[test]
fn no_device_is_an_error_value_and_nothing_is_printed() {
    Room::enter(|room| {
        let no_server = "pcm.default { type pulse }";
        for configuration in [no_server, "pcm.default { type absent }", "", "not { a configuration"]
        {
            room.set_alsa_devices(configuration);
            for output in [Output::default(), Output::default().sample_rate(44_100)] {
                let error = refusal(output);
                assert_eq!(error.kind(), ErrorKind::Device);
                assert!(error.to_string().contains("audio output"), "{error}");
            }
            let _ = (outputs(), inputs());
        }
        assert!(!room.read("test.log").contains("ALSA"));
    });
}

#[test]
fn a_format_past_the_limits_is_refused_before_any_device_is_opened() {
    assert_eq!(refusal(Output::default().sample_rate(0)).kind(), ErrorKind::Limit);
    assert_eq!(refusal(Output::default().sample_rate(48_000).channels(0)).kind(), ErrorKind::Limit);
}

#[test]
fn devices_are_listed_and_chosen_by_part_of_their_name() {
    Room::enter(|room| {
        room.set_alsa_devices(
            r#"pcm.default { type pulse  device microphone  hint.description "Elsewhere" }
               pcm.hall2 { type pulse  device microphone  hint.description "Annex" }
               pcm.hall { type pulse  device speakers  hint.description "Great Organ" }"#,
        );
        let pulse = PulseAudio::start(room);
        let listed: Vec<_> =
            outputs().unwrap().iter().map(|d| (d.to_string(), d.is_default)).collect();
        assert!(listed.contains(&("Elsewhere [default]".into(), true)), "{listed:?}");
        assert!(listed.contains(&("Great Organ [hall]".into(), false)), "{listed:?}");

        for (name, hertz) in [("t ORG", 330.0), ("hall", 550.0)] {
            let recording = pulse.record();
            let _driver = Driver::tone(roomy().device(name), hertz as f32);
            wait_until("the tone is heard", || {
                (listen::pitch(&recording.next(0.2), 48_000) - hertz).abs() < 0.1
            });
        }
        let error = refusal(roomy().device("tuba")).to_string();
        assert!(error.contains("\"tuba\"") && error.contains("Great Organ [hall]"), "{error}");
    });
}

#[test]
fn a_refused_buffer_size_falls_back_with_a_warning() {
    Room::enter(|room| {
        let _pulse = PulseAudio::start(room);
        for frames in [0, 1, u32::MAX] {
            let mut driver = Driver::tone(Output::default().buffer_size(frames), 440.0);
            driver.play_to(1000);
            let warnings = driver.warnings();
            assert!(
                warnings[0].contains(&format!("refused a buffer of {frames} ")),
                "{warnings:?}"
            );
        }
    });
}

#[test]
fn a_server_that_hangs_makes_opening_an_error_and_holds_up_no_listing() {
    Room::enter(|room| {
        let mut pulse = PulseAudio::start(room);
        pulse.set_frozen(true);
        let openings = [Output::default(), Output::default().sample_rate(48_000)]
            .map(|output| std::thread::spawn(|| refusal(output)));
        let listings = [outputs, inputs].map(std::thread::spawn);
        wait_until("each call has returned", || {
            openings.iter().all(|call| call.is_finished())
                && listings.iter().all(|call| call.is_finished())
        });
        for error in openings.map(|call| call.join().unwrap()) {
            assert_eq!(error.kind(), ErrorKind::Device);
            assert!(error.to_string().contains("did not answer"), "{error}");
        }
    });
}
