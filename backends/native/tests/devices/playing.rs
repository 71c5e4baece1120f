use crate::driver::*;
use std::f64::consts::TAU;
use upbeat_engine::backend::Status;
use upbeat_score::ErrorKind;
use upbeat_score::instruction::{NodeId, Op};
use upbeat_score::node::{Kind, Node};
use upbeat_testkit::{PulseAudio, Room, listen, unless_stalled, wait_until};

#[test]
fn a_tone_comes_back_from_a_real_server_with_every_sample_in_place() {
    const FRAMES: usize = 96_000;
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        unless_stalled(ROOMY, || {
            let recording = pulse.record();
            let mut driver = Driver::open(roomy());
            driver.submit(&[source(sine(440.0), 0.5), set(FRAMES as u64, GAIN, 0.0)].concat());
            driver.play_to(FRAMES as u64);
            recording.wait(0.3);
            for channel in [0, 1] {
                let heard = recording.channel(channel);
                // The sine's first sample is zero.
                let heard = listen::trim(&heard);
                check(heard.len() == FRAMES - 1, || format!("{} frames came back", heard.len()))?;
                let ideal = (1..).map(|frame| 0.5 * (TAU * 440.0 * f64::from(frame) / 48e3).sin());
                let errors: Vec<f32> = heard.iter().zip(ideal).map(|(x, y)| x - y as f32).collect();
                check(listen::peak(&errors) < 1e-4, || "the tone has a glitch".into())?;
            }
            assert!(driver.feedback.load > 0.0);
            assert_eq!(driver.warnings(), [""; 0]);
            check(driver.feedback.underruns == 0, || "an underrun was counted".into())
        });
    });
}

#[test]
fn the_clock_stands_at_zero_until_the_first_batch() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let mut driver = Driver::open(roomy());
        pulse.record().wait(0.3);
        let clock = driver.tick();
        assert_eq!((clock.horizon, clock.status), (0, Status::Starting));
        driver.backend.submit(Some(100), &[]).unwrap();
        driver.play_to(1);
        assert_eq!(driver.feedback.slacks, [100]);
    });
}

#[test]
fn pausing_resuming_and_closing_all_fade_and_the_device_is_released() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        unless_stalled(ROOMY, || {
            let recording = pulse.record();
            let mut driver = Driver::open(roomy());
            // A constant shows any step, where a tone might be cut at a zero.
            driver.submit(&source(with_value(Kind::Constant, 0, 1.0), 0.5));
            driver.play_to(9600);
            driver.backend.set_paused(true);
            driver.wait_for(Status::Paused);
            let held = driver.tick().horizon;
            recording.wait(0.3);
            assert_eq!(driver.tick().horizon, held);
            driver.backend.set_paused(false);
            driver.play_to(held + 9600);
            driver.close();
            wait_until("the device is free", || pulse.players() == 0);
            recording.wait(0.2);

            let heard = recording.channel(0);
            let heard = &heard[heard.iter().position(|&sample| sample != 0.0).unwrap()..];
            let rises = heard.windows(2).filter(|pair| pair[0] < 0.25 && pair[1] >= 0.25).count();
            let steps: Vec<f32> = heard.windows(2).map(|pair| pair[1] - pair[0]).collect();
            check(listen::peak(&steps) < 1e-3, || format!("a step of {}", listen::peak(&steps)))?;
            check((rises, heard[heard.len() - 1]) == (1, 0.0), || format!("{rises} rises"))
        });
    });
}

#[test]
fn a_device_that_takes_only_integers_is_given_nothing_past_full_scale() {
    Room::enter(|room| {
        room.set_alsa_devices(
            "pcm.default { type linear  slave.format S16_LE
                           slave.pcm { type mmap_emul  slave.pcm { type pulse } } }",
        );
        let pulse = PulseAudio::start(room);
        let recording = pulse.record();
        let mut driver = Driver::open(roomy());
        driver.submit(&source(with_value(Kind::Constant, 0, 1.0), 1e6));
        driver.play_to(9600);
        wait_until("it is heard", || listen::peak(&recording.channel(0)) > 0.999);
        assert!(recording.channel(0).iter().all(|sample| (0.0..1.0).contains(sample)));
        let kinds: Vec<_> = driver.feedback.warnings.iter().map(|warning| warning.kind()).collect();
        assert_eq!(kinds, [ErrorKind::Overload]);
    });
}

#[test]
fn each_surround_channel_reaches_its_own_speaker() {
    Room::enter(|room| {
        let pulse = PulseAudio::with_format(room, 48_000, 6);
        let recording = pulse.record();
        let mut driver = Driver::open(roomy().channels(6));
        let merge = NodeId(10);
        let mut ops = vec![Op::Create(merge, Node::new(Kind::Merge, 6).into())];
        for channel in 0..6 {
            let node = NodeId(11 + u64::from(channel));
            let constant = with_value(Kind::Constant, 0, f32::from(channel + 1) / 8.0);
            ops.extend([Op::Create(node, constant.into()), connect(node, merge, channel)]);
            ops.push(Op::Start { node, offset: 0.0 });
        }
        ops.push(connect(merge, NodeId::SPEAKER, 0));
        driver.submit(&at(0, ops));
        driver.play_to(9600);
        wait_until("it is heard", || listen::peak(&recording.channel(0)) > 0.0);
        let levels: Vec<f32> = (0..6).map(|c| listen::peak(&recording.channel(c)) * 8.0).collect();
        assert_eq!(levels, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    });
}
