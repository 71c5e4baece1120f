use crate::simulation::Simulation;
use std::thread;
use upbeat_engine::{Env, SendError, Setup, Triggers, World, looping_with};
use upbeat_graph::signal::*;
use upbeat_score::{Error, ErrorKind};

#[test]
fn a_full_queue_gives_the_trigger_back() {
    let triggers = Triggers::new(2);
    let sent = [1, 2, 3].map(|trigger| triggers.try_send(trigger));
    assert!(matches!(sent, [Ok(()), Ok(()), Err(SendError::Full(3))]));
}

#[test]
fn closing_wakes_all_who_wait_with_the_error() {
    let triggers = Triggers::new(1);
    triggers.send(0).unwrap();
    thread::scope(|scope| {
        let waiting = [1, 2, 3].map(|trigger| {
            scope.spawn({
                let triggers = &triggers;
                move || triggers.send(trigger)
            })
        });
        thread::sleep(std::time::Duration::from_millis(20));
        triggers.close(Error::new(ErrorKind::Device, "gone"));
        for sender in waiting {
            assert!(
                matches!(sender.join().unwrap(), Err(SendError::Closed(_, reason)) if reason.to_string() == "gone")
            );
        }
    });
}

#[test]
fn a_waiting_sender_loses_nothing_and_keeps_its_order() {
    let scene = looping_with(Vec::new(), |heard, env: &Env<u32>| {
        heard.extend(env.trigger);
        speaker(silence())
    });
    let mut setup = Setup::default();
    setup.triggers = Triggers::new(3);
    let (mut simulation, handle) = Simulation::start(scene, setup);
    let triggers = handle.triggers().clone();
    let sender = thread::spawn(move || (0..200).try_for_each(|trigger| triggers.send(trigger)));
    while !sender.is_finished() {
        simulation.run(0.005);
        thread::yield_now();
    }
    simulation.run(0.5);
    assert_eq!(simulation.stop(handle).unwrap(), (0..200).collect::<Vec<_>>());
}

#[test]
fn a_world_loses_no_change_from_any_thread() {
    let world = World::new(0);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..1_000).for_each(|_| world.modify(|count| *count += 1)));
        }
    });
    assert_eq!(world.read(), 4_000);
    world.clone().write(1);
    assert_eq!(world.read(), 1);
}
