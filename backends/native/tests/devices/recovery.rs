use crate::driver::*;
use std::os::unix::net::UnixListener;
use std::time::{Duration, Instant};
use upbeat_engine::backend::Status;
use upbeat_score::instruction::{Instruction, NodeId, Op};
use upbeat_score::node::{Block, Custom, Dsp, Kind, Node, ParamSpec};
use upbeat_testkit::{Jack, PulseAudio, Recording, Room, listen, wait_until};

fn wait_for_pitch(recording: &Recording, hertz: f64, sample_rate: u32) {
    wait_until(&format!("{hertz} Hz is heard"), || {
        (listen::pitch(&recording.next(0.2), sample_rate) - hertz).abs() < 0.1
    });
}

#[test]
fn playback_goes_on_from_where_it_was_each_time_the_server_is_killed_and_restarted() {
    Room::enter(|room| {
        let mut pulse = PulseAudio::start(room);
        let mut driver = Driver::tone(roomy(), 440.0);
        for (sample_rate, channels, hertz) in [(48_000, 2, 550.0), (44_100, 1, 660.0)] {
            pulse.kill();
            driver.wait_for(Status::Interrupted);
            let stopped = driver.tick().horizon;
            driver.submit(&set(stopped + 12_000, SOURCE, hertz as f32));
            // Long enough for several attempts to fail.
            std::thread::sleep(Duration::from_millis(500));
            let clock = driver.tick();
            assert_eq!((clock.horizon, clock.status), (stopped, Status::Interrupted));

            pulse = PulseAudio::with_format(room, sample_rate, channels);
            driver.wait_for(Status::Running);
            wait_for_pitch(&pulse.record(), hertz, sample_rate);
        }
        let warnings = driver.warnings();
        assert_eq!(warnings.len(), 2, "{warnings:?}");
        assert!(warnings[0].starts_with("lost the default audio output"), "{warnings:?}");
        assert!(!room.read("test.log").contains("ALSA"));
    });
}

#[test]
fn a_device_that_stays_away_is_tried_less_and_less_often() {
    Room::enter(|room| {
        let mut pulse = PulseAudio::start(room);
        let mut driver = Driver::tone(roomy(), 440.0);
        pulse.kill();
        // In the server's place, something that hangs up on each attempt.
        std::fs::remove_file(room.path("pulse.sock")).unwrap();
        let door = UnixListener::bind(room.path("pulse.sock")).unwrap();
        driver.wait_for(Status::Interrupted);
        let lost = Instant::now();
        door.incoming().take(6).for_each(|attempt| drop(attempt.unwrap()));
        // The gaps double from 50 ms at the least, and a busy machine only lengthens them.
        assert!(lost.elapsed() > Duration::from_secs(2), "six tries in {:?}", lost.elapsed());
    });
}

/// PulseAudio takes any rate from its clients. JACK takes only its own, as a sound card may.
#[test]
fn a_device_that_comes_back_at_another_rate_keeps_the_pitch_and_the_format() {
    Room::enter(|room| {
        let attach = |file: &str| {
            room.set_alsa_devices(&format!(
                r#"pcm.default {{ type file  format raw  file "{}"  slave.pcm {{
                       type jack  playback_ports.0 "system:playback_1" }} }}"#,
                room.path(file).display()
            ));
        };
        let mut pulse = PulseAudio::start(room);
        let mut driver = Driver::tone(roomy(), 440.0);
        pulse.kill();
        driver.wait_for(Status::Interrupted);
        let _jack = Jack::start(room, 32_000);
        attach("heard.raw");
        driver.wait_for(Status::Running);
        let resumed = driver.tick().horizon;
        driver.submit(&set(resumed + 72_000, GAIN, 0.0));
        driver.play_to(resumed + 96_000);
        assert_eq!(driver.backend.format().sample_rate(), 48_000);
        driver.close();

        let heard = listen::read_raw(&room.path("heard.raw"));
        let heard = listen::trim(&heard);
        assert!((listen::pitch(heard, 32_000) - 440.0).abs() < 0.05);
        assert!(heard.len() >= 48_000, "a second and a half was due, not {} frames", heard.len());
    });
}

#[test]
fn a_server_that_just_stops_is_reported_and_blocks_nothing() {
    Room::enter(|room| {
        let mut pulse = PulseAudio::start(room);
        let mut driver = Driver::tone(roomy(), 440.0);
        pulse.set_frozen(true);
        driver.wait_for(Status::Interrupted);
        // Reopening now hangs on the server, yet every call here returns.
        std::thread::sleep(Duration::from_millis(300));
        let clock = driver.tick();
        driver.submit(&set(clock.horizon, SOURCE, 550.0));
        assert_eq!(clock.status, Status::Interrupted);
        assert!(driver.warnings()[0].ends_with("it stopped calling back"));

        pulse.set_frozen(false);
        wait_for_pitch(&pulse.record(), 550.0, 48_000);
        driver.wait_for(Status::Running);
        wait_until("the old stream has gone", || pulse.players() == 1);

        pulse.set_frozen(true);
        driver.close();
    });
}

/// Holds up the audio thread once, half a second in.
struct Hiccup(u32);

impl Dsp for Hiccup {
    const NAME: &'static str = "hiccup";
    const PARAMS: &'static [ParamSpec] = &[];

    fn new(_: u32, _: usize) -> Self {
        Self(0)
    }

    fn process(&mut self, _: Block<'_>) {
        self.0 += 1;
        if self.0 == 200 {
            std::thread::sleep(Duration::from_millis(500));
        }
    }
}

fn hiccup() -> Vec<Instruction> {
    let id = NodeId(3);
    let node = Node::new(Kind::Custom(Custom::of::<Hiccup>()), 1);
    at(0, [Op::Create(id, node.into()), connect(id, NodeId::SPEAKER, 0)])
}

#[test]
fn an_underrun_only_raises_a_counter() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let mut driver = Driver::tone(roomy(), 440.0);
        driver.submit(&hiccup());
        wait_until("it has run dry and played on", || {
            let clock = driver.tick();
            assert_eq!(clock.status, Status::Running);
            driver.feedback.underruns > 0 && clock.horizon > 60_000
        });
        wait_for_pitch(&pulse.record(), 440.0, 48_000);
        assert_eq!(driver.warnings(), [""; 0]);
    });
}

#[test]
fn a_batch_due_among_frames_that_are_being_rendered_is_a_miss() {
    Room::enter(|room| {
        let _pulse = PulseAudio::start(room);
        let mut driver = Driver::open(roomy());
        driver.submit(&hiccup());
        wait_until("the callback with the hiccup has begun", || driver.tick().horizon > 199 * 128);
        let horizon = driver.tick().horizon;
        driver.backend.submit(Some(horizon - 1), &[]).unwrap();
        driver.play_to(horizon + 1);
        assert!(matches!(driver.feedback.slacks[..], [..0]), "{:?}", driver.feedback.slacks);
    });
}
