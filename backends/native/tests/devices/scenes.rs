//! Whole scenes, through the scheduler, on a real server.

use crate::clicks;
use crate::driver::{ROOMY, check, roomy};
use upbeat_engine::backend::Status;
use upbeat_engine::easing::Adaptive;
use upbeat_engine::ticker::ThreadTicker;
use upbeat_engine::{Env, HandleOf, Scene, Setup, launch, looping};
use upbeat_graph::signal::*;
use upbeat_score::ErrorKind;
use upbeat_testkit::{PulseAudio, Recording, Room, listen, unless_stalled, wait_until};

fn play<S: Scene + Send + 'static>(scene: S) -> HandleOf<S> {
    launch(scene, roomy().open().unwrap(), ThreadTicker::default(), Setup::default()).unwrap()
}

/// A constant of 0.5 must have come to rest without a step, and the device must be free.
fn faded_out(pulse: &PulseAudio, recording: &Recording) -> Result<(), String> {
    wait_until("the device is free", || pulse.players() == 0);
    recording.wait(0.2);
    let heard = recording.channel(0);
    let heard = &heard[heard.iter().position(|&sample| sample == 0.5).expect("it was heard")..];
    let steps: Vec<f32> = heard.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert_eq!(heard[heard.len() - 1], 0.0);
    check(listen::peak(&steps) < 1e-3, || format!("a step of {}", listen::peak(&steps)))
}

#[test]
fn dropping_the_handle_fades_out_and_releases_the_device() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        unless_stalled(ROOMY, || {
            let recording = pulse.record();
            let handle = play(looping(|_: &Env| speaker(constant(0.5))));
            wait_until("it plays", || handle.time() > 0.3);
            assert_eq!(pulse.players(), 1);
            drop(handle);
            faded_out(&pulse, &recording)
        });
    });
}

#[test]
fn a_scene_that_panics_fades_out_and_gives_an_error() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        unless_stalled(ROOMY, || {
            let recording = pulse.record();
            let scene = looping(|env: &Env| {
                assert!(env.time < 0.8, "a string broke");
                speaker(constant(0.5))
            });
            let error = play(scene).wait().unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Panic);
            assert!(error.to_string().contains("a string broke"), "{error}");
            faded_out(&pulse, &recording)
        });
    });
}

#[test]
fn the_handle_tells_of_a_dead_server_and_scene_time_waits_for_its_return() {
    Room::enter(|room| {
        let mut pulse = PulseAudio::start(room);
        // The pitch tells the scene's time.
        let handle = play(looping(|env: &Env| speaker(sine(400.0 + 100.0 * env.time).gain(0.2))));
        wait_until("it plays", || handle.time() > 0.3);
        pulse.kill();
        wait_until("the handle says so", || handle.status() == Status::Interrupted);
        let stopped = handle.time();
        std::thread::sleep(std::time::Duration::from_millis(500));
        assert_eq!(handle.time(), stopped);
        assert_eq!(handle.warnings()[0].kind(), ErrorKind::Device);

        let pulse = PulseAudio::with_format(room, 44_100, 2);
        let recording = pulse.record();
        wait_until("it plays again", || handle.time() > stopped + 0.5);
        wait_until("it is heard", || listen::trim(&recording.channel(0)).len() > 4410);
        let pitch = listen::pitch(&listen::trim(&recording.channel(0))[..4410], 44_100);
        let resumed = (pitch - 400.0) / 100.0;
        assert_eq!(handle.status(), Status::Running);
        assert!((stopped..handle.time()).contains(&resumed), "from {stopped} s to {resumed} s");
    });
}

#[test]
fn clicks_are_evenly_spaced_on_a_busy_machine_but_for_what_the_handle_reported() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        unless_stalled(2048, || {
            let run = clicks::measure(&pulse, Adaptive::default(), 2048, 4.0);
            check(run.unexplained.is_empty() && run.uneven * 4 < run.gaps, || run.summary())
        });
    });
}
