use crate::simulation::{Simulation, ready};
use crate::support::{Random, frame, moves, starts};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use upbeat_engine::backend::Status;
use upbeat_engine::easing::{Easing, Fixed};
use upbeat_engine::time::Tempo;
use upbeat_engine::{Env, Next, Replay, Scene, Section, Setup, looping, looping_with};
use upbeat_graph::param::{Gate, adsr};
use upbeat_graph::{signal::*, voices::Voices};
use upbeat_score::instruction::{Instruction, Move, Op};
use upbeat_score::{Error, ErrorKind, score::Score};

pub fn eased<T, W: Default>(easing: impl Easing + Send + 'static) -> Setup<T, W> {
    let mut setup = Setup::default();
    setup.easing = Box::new(easing);
    setup
}

/// A note every 10 ms.
fn clicks() -> impl Scene {
    let (tempo, mut voices) = (Tempo::new(600.0), Voices::new(64));
    looping(move |env: &Env| {
        tempo.steps(env, 10).for_each(|step| voices.play(step.time, 0.002, ()));
        speaker(voices.each(|()| constant(1.0)))
    })
}

struct Wild(Random, f64);

impl Easing for Wild {
    fn headroom(&self) -> f64 {
        self.1
    }

    fn observe(&mut self, _: f64) {
        self.1 = self.0.between(0.01, 20.0);
    }
}

#[test]
fn a_stepped_number_changes_on_its_step_whatever_the_headroom() {
    for headroom in [0.011, 0.2] {
        let (tempo, mut count) = (Tempo::new(113.0), 0.0);
        let scene = looping(move |env: &Env| {
            count += tempo.steps(env, 4).count() as f64;
            speaker(constant(count))
        });
        let (mut simulation, _handle) = Simulation::start(scene, eased(Fixed(headroom)));
        simulation.run(5.0);
        let changes = moves(&simulation.sent());
        let steps = (1..).map(|step| frame(f64::from(step) * 15.0 / 113.0));
        assert!(changes.len() > 35 && changes.iter().zip(steps).all(|(change, at)| change.0 == at));
    }
}

#[test]
fn at_every_tempo_each_beat_of_1000_bars_fires_once_on_its_sample() {
    for bpm in 40..=240u64 {
        // The tempo changes every 250 bars; the answer is worked out in whole numbers.
        let tempos = [bpm, 280 - bpm, 40 + bpm * 7 % 201, bpm];
        let planned =
            |tempo: Tempo, part: usize| tempo.then(1_000.0 * part as f64, tempos[part] as f64);
        let tempo = (1..4).fold(Tempo::new(bpm as f64), planned);
        let common: u128 = tempos.iter().map(|&bpm| u128::from(bpm)).product();
        let mut exact = 0;
        let expected = (0..4_000).map(|beat| {
            let at = exact;
            exact += 60 * 48_000 * common / u128::from(tempos[beat / 1_000]);
            at
        });

        let (end, mut gate) = (tempo.time_of(4_000.0), Gate::default());
        let scene = looping(move |env: &Env| {
            tempo
                .steps(env, 1)
                .filter(|step| step.bar < 1_000)
                .for_each(|step| gate.open(step.time));
            speaker(constant(upbeat_graph::param::envelope(0.0).step(0.0).gate(gate)))
        });
        let mut setup = eased(Wild(Random(bpm), 0.01));
        setup.period = 0.12;
        let (mut simulation, handle) = Simulation::start(scene, setup);
        simulation.run(end);

        let fired = moves(&simulation.sent());
        assert_eq!((fired.len(), handle.stats().misses), (4_000, 0), "at {bpm} beats a minute");
        for ((at, _), exact) in fired.iter().zip(expected) {
            assert!(
                (u128::from(*at) * common).abs_diff(exact) <= common / 2,
                "frame {at} at {bpm} beats a minute"
            );
        }
    }
}

#[test]
fn windows_tile_time_whatever_the_headroom_does() {
    let scene = looping_with(Vec::new(), |seen, env: &Env| {
        seen.push((env.window.clone(), env.delta));
        speaker(silence())
    });
    let (mut simulation, handle) = Simulation::start(scene, eased(Wild(Random(1), 0.01)));
    simulation.run(60.0);
    let seen = simulation.stop(handle).unwrap();
    assert!(seen[0].0.start == 0.0 && seen.last().unwrap().0.end > 60.0);
    assert!(
        seen.windows(2).all(|pair| pair[0].0.end == pair[1].0.start
            && pair[1].1 == pair[1].0.start - pair[0].0.start)
    );
}

#[test]
fn a_late_frame_keeps_its_inner_spacing_and_the_grid_is_regained() {
    let (mut simulation, handle) = Simulation::start(clicks(), eased(Fixed(0.01)));
    simulation.run(1.0);
    simulation.stall(0.06);
    simulation.run(1.0);
    let starts = starts(&simulation.sent());
    let shifts: Vec<u64> = (0..).zip(&starts).map(|(index, at)| at - 480 * index).collect();
    let late: Vec<u64> = shifts.iter().copied().filter(|&shift| shift > 0).collect();
    assert!(late.len() >= 4 && late[..4].iter().all(|&shift| shift == late[0]), "{late:?}");
    assert!(shifts[120..].iter().all(|&shift| shift == 0));
    assert!(
        starts.windows(2).all(|pair| pair[1] - pair[0] >= 120),
        "notes were piled up: {:?}",
        &starts[98..115]
    );
    assert_eq!(handle.stats().misses, 1);
    simulation.graph();
}

#[test]
fn after_a_long_stall_stale_notes_are_skipped_and_nothing_comes_in_a_burst() {
    let (mut simulation, _handle) = Simulation::start(clicks(), eased(Fixed(0.01)));
    simulation.run(1.0);
    simulation.stall(3.0);
    simulation.run(1.0);
    let starts = starts(&simulation.sent());
    assert!(starts.iter().all(|at| at % 480 == 0 && !(frame(1.05)..frame(4.0)).contains(at)));
    assert!((200..210).contains(&starts.len()) && starts.is_sorted_by(|a, b| a < b));
}

#[test]
fn a_release_that_falls_in_a_stall_still_applies() {
    let mut voices = Voices::new(4);
    voices.start(0.0, ());
    let scene = looping(move |env: &Env| {
        if env.window.contains(&2.0) {
            voices.release_all(2.0);
        }
        speaker(voices.each(|()| sine(220.0).gain(adsr(0.01, 0.0, 1.0, 0.1))))
    });
    let (mut simulation, _handle) = Simulation::start(scene, Setup::default());
    simulation.run(1.0);
    simulation.stall(3.0);
    simulation.run(0.5);
    // Its release would be over by now, so it goes straight to silence.
    assert!(moves(&simulation.sent()).iter().any(|(at, change)| {
        (frame(4.0)..frame(4.01)).contains(at)
            && *change == Move::Linear { value: 0.0, frames: 240 }
    }));
    assert_eq!(simulation.graph().nodes().count(), 2, "only the speaker and the voices' sum");
}

#[test]
fn the_headroom_rises_after_misses_and_they_stop() {
    let (mut simulation, handle) = Simulation::start(clicks(), Setup::default());
    simulation.run(20.0);
    assert!(handle.stats().headroom < 0.008 && handle.stats().misses == 0, "{:?}", handle.stats());
    for _ in 0..50 {
        simulation.delay_next_tick(0.03);
        simulation.run(0.2);
    }
    assert!(
        (0.03..0.05).contains(&handle.stats().headroom) && handle.stats().misses == 1,
        "{:?}",
        handle.stats()
    );
}

#[test]
fn a_pause_stops_the_playhead_counts_no_misses_and_loses_no_step() {
    let (mut simulation, handle) = Simulation::start(clicks(), Setup::default());
    simulation.run(1.0);
    assert!((handle.time() - 1.0).abs() < 0.011, "{}", handle.time());
    handle.pause();
    simulation.run(0.1);
    let paused_at = handle.time();
    simulation.stall(5.0);
    simulation.run(5.0);
    assert_eq!((handle.status(), handle.time()), (Status::Paused, paused_at));
    handle.resume();
    simulation.run(1.0);
    assert!((handle.time() - 2.0).abs() < 0.011 && handle.stats().misses == 0);
    assert!((0..).zip(starts(&simulation.sent())).all(|(index, at)| at == 480 * index));
}

#[test]
fn reports_carry_each_frames_instructions_and_residual() {
    let scene = Section::<(), (), f64, Vec<f64>>::looping(|frame| {
        frame.residual.push(frame.env.world);
        Next::play(speaker(sine(frame.env.world)))
    });
    let (mut simulation, handle) = Simulation::start(scene, Setup::default());
    simulation.run(1.0);
    handle.world().modify(|hertz| *hertz += 330.0);
    simulation.run(0.1);
    let reports = handle.reports();
    let sent: Vec<_> = reports.iter().flat_map(|report| report.instructions.clone()).collect();
    assert_eq!((sent, reports.len() as u64), (simulation.sent(), handle.stats().frames));
    let changed = reports.iter().find(|report| report.residual == [330.0]).unwrap();
    assert!(changed.instructions.len() == 1 && changed.stats.slack > 0.0 && changed.time < 1.04);
    assert!(handle.reports().is_empty());
}

#[test]
fn awaiting_gives_the_result_once_the_tail_has_been_heard() {
    let scene: Section<(), (), (), (), u8> =
        Section::new(speaker(noise(1).delay(0.1)), |frame| match frame.env.time {
            ..1.0 => Next::stay(),
            _ => Next::end(7).ring_out(0.5),
        });
    let (mut simulation, handle) = Simulation::start(scene, Setup::default());
    simulation.run(1.49);
    assert!(!simulation.device.borrow().is_closed);
    simulation.run(0.2);
    assert!(simulation.device.borrow().is_closed && handle.status() == Status::Closed);
    assert_eq!(
        handle.triggers().try_send(()).map_err(Error::from).unwrap_err().kind(),
        ErrorKind::Closed
    );
    assert_eq!(ready(handle).unwrap(), 7);
}

#[test]
fn dropping_the_handle_closes_the_device_and_detaching_does_not() {
    for detach in [false, true] {
        let (mut simulation, handle) = Simulation::start(clicks(), Setup::default());
        simulation.run(0.1);
        if detach {
            handle.detach()
        } else {
            drop(handle)
        }
        simulation.run(0.1);
        assert_eq!(simulation.device.borrow().is_closed, !detach);
    }
}

#[test]
fn blocking_on_a_scene_ticked_by_this_thread_is_an_error_and_not_a_hang() {
    let (_simulation, handle) = Simulation::start(clicks(), Setup::default());
    assert_eq!(handle.wait().err().map(|error| error.kind()), Some(ErrorKind::Unsupported));
}

#[test]
fn a_scene_that_panics_closes_the_device_and_gives_an_error() {
    let scene = looping(
        |env: &Env| if env.time < 0.5 { speaker(sine(1.0)) } else { panic!("a wrong note") },
    );
    let (mut simulation, handle) = Simulation::start(scene, Setup::default());
    simulation.run(1.0);
    assert!(simulation.device.borrow().is_closed);
    assert_eq!(
        format!("{:?}", ready(handle).unwrap_err()),
        "the scene panicked: a wrong note (Panic)"
    );
}

#[test]
fn closing_the_triggers_delivers_what_is_queued_and_ends_the_scene() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = heard.clone();
    let scene = looping(move |env: &Env<u8>| {
        log.lock().unwrap().extend(env.trigger);
        speaker(silence())
    });
    let (mut simulation, handle) = Simulation::start(scene, eased(Fixed(0.002)));
    simulation.run(1.0);
    handle.triggers().try_send_at(2.0, 5).unwrap();
    handle.triggers().close(Error::new(ErrorKind::Device, "unplugged"));
    simulation.run(0.1);
    assert_eq!(
        (ready(handle).unwrap_err().to_string(), heard.lock().unwrap().clone()),
        ("unplugged".into(), vec![5])
    );
}

#[test]
fn a_replayed_score_is_sent_as_written_and_ends() {
    let score: Score = r#"{"upbeat":1,"sample_rate":48000,"channels":2,"duration":1}
        {"at":0,"op":"create","node":"hum","kind":"oscillator"}
        {"at":0.7,"op":"start","node":"hum"}"#
        .parse()
        .unwrap();
    let (mut simulation, handle) = Simulation::start(Replay::new(&score), Setup::default());
    simulation.run(1.1);
    assert_eq!(simulation.sent()[..2], score.instructions().collect::<Vec<_>>());
    ready(handle).unwrap();
}

#[test]
fn a_miss_shortens_no_note_and_cuts_no_fade() {
    for stall in [0.03, 0.05, 0.07, 0.09] {
        let (tempo, mut voices) = (Tempo::new(480.0), Voices::new(64));
        let scene = looping(move |env: &Env| {
            tempo.steps(env, 4).for_each(|step| voices.play(step.time, 0.03, ()));
            let drone = (env.time < 1.02).then(|| sine(1.0)).crossfade(0.2);
            speaker((voices.each(|()| noise(1)), drone).lowpass(500.0 + env.time))
        });
        let (mut simulation, handle) = Simulation::start(scene, eased(Fixed(0.01)));
        simulation.run(1.0);
        simulation.stall(stall);
        simulation.run(1.0);
        assert_eq!(handle.stats().misses, 1);

        let (mut born, mut silent) = (HashMap::new(), HashMap::new());
        for Instruction { at, op } in simulation.sent() {
            match op {
                Op::Create(id, node) if node.label.is_none() => drop(born.insert(id, at)),
                Op::Move(id, _, Move::Linear { value: 0.0, frames }) => {
                    assert!(born.get(&id).is_none_or(|born| at - born == frame(0.03)));
                    silent.insert(id, at + frames);
                }
                Op::Move(_, _, Move::Cancel) => panic!("a fade was cancelled"),
                Op::Destroy(id) => assert!(silent.get(&id).is_none_or(|&silent| silent <= at)),
                _ => {}
            }
        }
        assert!(silent.len() > 60);
    }
}

#[test]
fn a_section_that_branches_on_reaching_a_time_leaves_that_beat_to_the_next() {
    fn beats(pitch: f64) -> Section {
        let (tempo, mut voices) = (Tempo::new(120.0), Voices::new(4));
        Section::<()>::looping(move |frame| {
            if pitch == 1.0 && frame.env.reaches(2.0) {
                return Next::branch(beats(2.0));
            }
            tempo.steps(frame.env, 1).for_each(|step| voices.play(step.time, 0.1, ()));
            Next::play(speaker(voices.each(|()| sine(pitch))))
        })
    }
    let (mut simulation, _handle) = Simulation::start(beats(1.0), Setup::default());
    simulation.run(2.7);
    let pitches = simulation.sent().into_iter().filter_map(|sent| match sent.op {
        Op::Create(_, node) if node.kind.is_source() => Some((sent.at / 24_000, node.values[0])),
        _ => None,
    });
    assert_eq!(
        pitches.collect::<Vec<_>>(),
        [(0, 1.0), (1, 1.0), (2, 1.0), (3, 1.0), (4, 2.0), (5, 2.0)]
    );
}
