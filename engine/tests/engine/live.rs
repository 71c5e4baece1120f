use crate::scheduling::eased;
use crate::simulation::Simulation;
use crate::support::{frame, moves, starts};
use upbeat_engine::{Env, Handle, Scene, easing::Fixed, looping, looping_with, time::Tempo};
use upbeat_graph::{signal::*, voices::Voices};
use upbeat_score::instruction::{Move, Op};

fn struck() -> impl Scene {
    let mut voices = Voices::new(8);
    looping(move |env: &Env| {
        env.trigger.iter().for_each(|()| voices.play(env.now, 0.001, ()));
        speaker(voices.each(|()| constant(1.0)))
    })
}

#[test]
fn a_live_note_does_not_wait_for_200_ms_of_headroom_or_move_the_sequence() {
    let (tempo, mut sequence, mut played) = (Tempo::new(600.0), Voices::new(8), Voices::new(8));
    let scene = looping(move |env: &Env| {
        tempo.steps(env, 1).for_each(|step| sequence.play(step.time, 0.01, ()));
        env.trigger.iter().for_each(|()| played.play(env.now, 0.01, ()));
        speaker(
            (sequence.each(|()| noise(1)), played.each(|()| sine(1.0))).lowpass(500.0 + env.time),
        )
    });
    let (mut simulation, handle) = Simulation::start(scene, eased(Fixed(0.2)));
    let stamps: Vec<f64> = (0..50).map(|index| 1.0 + 0.0313 * f64::from(index)).collect();
    for &stamp in &stamps {
        simulation.run_until(stamp);
        handle.triggers().try_send_stamped(simulation.instant(stamp), ()).unwrap();
        assert!(simulation.ticker.is_woken());
    }
    simulation.run(0.5);

    let sent = simulation.sent();
    let born = |name| -> Vec<u64> {
        sent.iter()
            .filter(|sent| matches!(&sent.op, Op::Create(_, node) if node.kind.name() == name))
            .map(|sent| sent.at)
            .collect()
    };
    let delays: Vec<u64> =
        born("oscillator").iter().zip(&stamps).map(|(at, &stamp)| at - frame(stamp)).collect();
    // The simulated device plays frame `n` at time `n`, and its buffer is 256 frames.
    assert!(
        delays.len() == 50 && delays.iter().all(|delay| delay.abs_diff(256 + frame(0.005)) <= 1),
        "{delays:?}"
    );
    assert!((0..).zip(born("noise")).all(|(index, at)| at == 4_800 * index));
    let sweep: Vec<u64> = sent
        .iter()
        .filter(|sent| matches!(sent.op, Op::Move(id, ..) if id.0 == 1))
        .map(|sent| sent.at)
        .collect();
    assert!(sweep.is_sorted(), "what depends on time was pulled forward");
    simulation.graph();
}

#[test]
fn a_number_changed_by_a_trigger_does_not_wait_either() {
    let scene = looping(|env: &Env<(), f64>| speaker(sine(env.world)));
    let (mut simulation, handle) = Simulation::start(scene, eased(Fixed(0.2)));
    simulation.run(1.0);
    handle.world().write(330.0);
    handle.triggers().try_send_stamped(simulation.instant(1.0), ()).unwrap();
    simulation.run(1.0);
    assert_eq!(
        moves(&simulation.sent()),
        [(frame(1.005) + 256, Move::Linear { value: 330.0, frames: 240 })]
    );
}

#[test]
fn events_in_clumps_keep_their_spacing_after_an_hour_of_drift() {
    for speed in [1.0001, 0.9999] {
        let mut setup = eased(Fixed(0.2));
        setup.period = 0.02;
        let (mut simulation, handle) = Simulation::start(struck(), setup);
        simulation.device.borrow_mut().speed = speed;
        simulation.run(3_600.0);
        for clump in 0..200 {
            let stamps =
                [0.0, 0.01, 0.02, 0.03].map(|offset| 3_600.0 + 0.04 * f64::from(clump) + offset);
            simulation.run_until(stamps[3] + 0.001);
            stamps.iter().for_each(|&stamp| {
                handle.triggers().try_send_stamped(simulation.instant(stamp), ()).unwrap()
            });
        }
        simulation.run(0.1);
        let starts = starts(&simulation.sent());
        let worst = starts.windows(2).map(|pair| (pair[1] - pair[0]).abs_diff(480)).max().unwrap();
        println!("speed {speed}: worst error {worst} frames");
        assert!(starts.len() == 800 && worst <= 48);
        assert!(
            starts[0].abs_diff(frame(3_600.0 * speed + 0.033) + 256) <= 48,
            "the clocks have drifted apart"
        );
    }
}

#[test]
fn the_latency_comes_back_down_after_one_hiccup() {
    let (mut simulation, handle) = Simulation::start(struck(), eased(Fixed(0.2)));
    for (stamp, delivered) in [(1.0, 1.08), (3.0, 3.0)] {
        simulation.run_until(delivered);
        handle.triggers().try_send_stamped(simulation.instant(stamp), ()).unwrap();
    }
    simulation.run(0.1);
    assert_eq!(starts(&simulation.sent()), [frame(1.082) + 256, frame(3.005) + 256]);
}

#[test]
fn notes_triggered_during_a_pause_do_not_come_in_a_burst() {
    let (mut simulation, handle) = Simulation::start(struck(), eased(Fixed(0.02)));
    simulation.run(1.0);
    handle.pause();
    for _ in 0..5 {
        simulation.run(0.3);
        handle.triggers().try_send_stamped(simulation.instant(simulation.now()), ()).unwrap();
    }
    simulation.run(0.3);
    handle.resume();
    simulation.run(0.5);
    assert!(starts(&simulation.sent()).is_empty());
}

#[test]
fn scripted_triggers_get_frames_that_start_on_their_samples() {
    let scene = looping_with(Vec::new(), |seen, env: &Env<u8>| {
        seen.extend(env.trigger.map(|trigger| (frame(env.time), trigger)));
        speaker(silence())
    });
    let mut setup = eased(Fixed(0.02));
    setup.script = vec![(0.7001, 3), (0.0, 0), (0.5003, 1), (0.5003, 2)];
    let (mut simulation, handle) = Simulation::start(scene, setup);
    handle.triggers().try_send_at(0.9, 4).unwrap();
    simulation.run(1.0);
    assert_eq!(
        simulation.stop(handle).unwrap(),
        [(0, 0), (24_014, 1), (24_014, 2), (33_605, 3), (43_200, 4)]
    );
}

fn send_at_each<S>(simulation: &mut Simulation, handle: &Handle<(), (), S>, stamps: &[f64]) {
    for &stamp in stamps {
        simulation.run_until(stamp);
        handle.triggers().try_send_stamped(simulation.instant(stamp), ()).unwrap();
    }
    simulation.run(1.0);
}

#[test]
fn a_part_toggled_live_again_and_again_never_waits() {
    let scene = looping_with(false, |on, env: &Env| {
        *on ^= env.trigger.is_some();
        speaker(on.then(|| sine(1.0)))
    });
    let (mut simulation, handle) = Simulation::start(scene, eased(Fixed(0.2)));
    let stamps = [1.0, 1.05, 1.1, 1.25, 1.3, 1.9];
    send_at_each(&mut simulation, &handle, &stamps);
    let fades: Vec<u64> = moves(&simulation.sent()).into_iter().map(|(at, _)| at).collect();
    assert_eq!(fades, stamps.map(|stamp| frame(stamp + 0.005) + 256));
    assert_eq!(simulation.graph().nodes().count(), 1);
}

#[test]
fn a_connection_made_live_comes_after_a_cut_that_was_already_sent() {
    let scene = looping_with(false, |back, env: &Env| {
        *back |= env.trigger.is_some();
        speaker(sine(1.0).fan_out(|tap| (env.time < 1.1 || *back).then_some(tap).cut()))
    });
    let (mut simulation, handle) = Simulation::start(scene, eased(Fixed(0.2)));
    send_at_each(&mut simulation, &handle, &[1.0]);
    assert_eq!(simulation.graph().edges().count(), 2);
}

#[test]
fn a_trigger_sent_while_the_device_starts_is_played() {
    let (mut simulation, handle) = Simulation::start(struck(), eased(Fixed(0.02)));
    handle.triggers().try_send_at(0.0, ()).unwrap();
    handle.triggers().try_send_stamped(simulation.instant(0.0), ()).unwrap();
    simulation.stall(0.3);
    simulation.run(0.1);
    assert!(matches!(starts(&simulation.sent())[..], [0, live] if live < frame(0.02)));
}

#[test]
fn a_stale_trigger_takes_no_other_note_down_with_it() {
    let (mut simulation, handle) = Simulation::start(struck(), eased(Fixed(0.02)));
    simulation.run(3.0);
    for age in [0.08, 0.0, 0.15] {
        handle.triggers().try_send_stamped(simulation.instant(3.0 - age), ()).unwrap();
    }
    simulation.run(0.5);
    assert_eq!(starts(&simulation.sent()), [frame(3.002) + 256, frame(3.082) + 256]);
}

#[test]
fn presses_during_a_pause_start_no_gated_signal() {
    let scene = looping_with(false, |down, env: &Env| {
        *down ^= env.trigger.is_some();
        speaker(sine(1.0).gated(*down))
    });
    let (mut simulation, handle) = Simulation::start(scene, eased(Fixed(0.02)));
    simulation.run(1.0);
    handle.pause();
    send_at_each(&mut simulation, &handle, &[1.1, 1.2, 1.3, 1.4]);
    handle.resume();
    simulation.run(0.5);
    assert!(starts(&simulation.sent()).is_empty());
}
