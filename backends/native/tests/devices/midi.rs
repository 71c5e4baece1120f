use crate::driver::roomy;
use std::sync::{Arc, Mutex};
use upbeat_engine::input::{Input, Keys, Midi, PortState};
use upbeat_engine::ticker::ThreadTicker;
use upbeat_engine::{Env, Handle, Setup, Triggers, launch, looping};
use upbeat_graph::param::adsr;
use upbeat_graph::signal::*;
use upbeat_native::{MidiIn, midi_inputs};
use upbeat_score::ErrorKind;
use upbeat_testkit::{Jack, PulseAudio, Recording, Room, listen, run, wait_until};

const A: (u8, f64) = (69, 440.0);
const C: (u8, f64) = (60, 261.626);
const E: (u8, f64) = (76, 659.255);

type Log = Arc<Mutex<Vec<(f64, Input)>>>;

/// Sines under the note tracker, and each trigger with the time that it was given.
fn organ() -> (Handle<Input>, Log) {
    let mut keys = Keys::new(8);
    let log = Log::default();
    let heard = log.clone();
    let scene = looping(move |env: &Env<Input>| {
        heard.lock().unwrap().extend(env.trigger.map(|input| (env.now, input)));
        keys.hear(env);
        speaker(keys.each(|note, _| sine(note.hertz()).gain(adsr(0.005, 0.0, 1.0, 0.01).peak(0.2))))
    });
    (
        launch(scene, roomy().open().unwrap(), ThreadTicker::default(), Setup::default()).unwrap(),
        log,
    )
}

fn wait_for_state(midi: &MidiIn, state: PortState) {
    wait_until(&format!("the port is {state:?}"), || midi.state() == state);
}

fn wait_for_only(recording: &Recording, hertz: f64) {
    wait_until(&format!("{hertz} Hz is heard alone"), || {
        let heard = recording.next(0.1);
        listen::level(&heard, hertz, 48_000) > 0.19 && listen::peak(&heard) < 0.21
    });
}

#[test]
fn notes_from_a_real_port_are_heard_at_their_pitches() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let jack = Jack::start(room, 48_000);
        let tune = [(0, C.0, 15_000), (16_000, A.0, 15_000), (32_000, E.0, 15_000)];
        let _chosen = jack.sequencer("Harmonium", 48_000, &tune);
        let _other = jack.sequencer("Drone", 4_800, &[(0, 40, 4_000)]);
        assert_eq!(midi_inputs().unwrap(), ["Harmonium:out", "Drone:out"]);

        let recording = pulse.record();
        let (handle, log) = organ();
        let midi = MidiIn::open("harmon", handle.triggers()).unwrap();
        wait_for_state(&midi, PortState::Connected(vec!["Harmonium:out".into()]));
        for (_, hertz) in [C, A, E] {
            wait_for_only(&recording, hertz);
        }
        let log = log.lock().unwrap();
        assert!(
            log.iter()
                .all(|(_, input)| !matches!(input, Input::Midi(Midi::NoteOn { key: 40, .. })))
        );
    });
}

#[test]
fn a_port_is_followed_through_unplugging_and_leaves_no_stuck_note() {
    Room::enter(|room| {
        let pulse = PulseAudio::start(room);
        let recording = pulse.record();
        let (handle, log) = organ();
        assert_eq!(midi_inputs().unwrap_err().kind(), ErrorKind::Unsupported);
        let midi = MidiIn::open("", handle.triggers()).unwrap();
        // A second input on the same server must outlive its death too.
        let bystander = MidiIn::open("no such port", handle.triggers()).unwrap();
        wait_for_state(&midi, PortState::Unsupported);
        wait_until("audio runs without MIDI", || handle.time() > 0.1);

        let mut jack = Jack::start(room, 48_000);
        for (round, (key, hertz)) in [A, C, E].into_iter().enumerate() {
            wait_for_state(&midi, PortState::NoPorts);
            // Struck again each second, and never released.
            let keyboard = jack.sequencer("Keys", 48_000, &[(0, key, 96_000)]);
            wait_for_state(&midi, PortState::Connected(vec!["Keys:out".into()]));
            wait_for_only(&recording, hertz);
            if round == 1 {
                drop(jack);
                drop(keyboard);
                wait_for_state(&midi, PortState::Unsupported);
                jack = Jack::start(room, 48_000);
            } else {
                drop(keyboard);
            }
            wait_until("the note has ended", || listen::peak(&recording.next(0.2)) == 0.0);
            assert_eq!(log.lock().unwrap().last().unwrap().1, Input::Unplugged);
        }
        wait_for_state(&bystander, PortState::NoPorts);
        assert!(!room.read("test.log").to_lowercase().contains("jack"));
    });
}

#[test]
fn a_server_that_hangs_does_not_hold_up_dropping_the_input() {
    Room::enter(|room| {
        let mut jack = Jack::start(room, 48_000);
        let triggers = Triggers::<Input>::default();
        let midi = MidiIn::open("", &triggers).unwrap();
        wait_for_state(&midi, PortState::NoPorts);
        jack.set_frozen(true);
        let dropping = std::thread::spawn(|| drop(midi));
        wait_until("it has been dropped", || dropping.is_finished());
    });
}

/// A client made for each connection was now and then left deaf by the server.
#[test]
fn every_port_is_heard_through_one_client_and_a_cut_connection_is_made_again() {
    Room::enter(|room| {
        let _pulse = PulseAudio::start(room);
        let jack = Jack::start(room, 48_000);
        let (handle, log) = organ();
        let _midi = MidiIn::open("", handle.triggers()).unwrap();
        let _ports =
            [A.0, C.0].map(|key| jack.sequencer(&format!("p{key}"), 4_800, &[(0, key, 9)]));
        let wait_for = |wanted: &dyn Fn(Input) -> bool| {
            wait_until("it has come", || log.lock().unwrap().iter().any(|entry| wanted(entry.1)));
            log.lock().unwrap().clear();
        };
        let strikes = |wanted| move |input| matches!(input, Input::Midi(Midi::NoteOn { key, .. }) if key == wanted);
        wait_for(&strikes(A.0));
        wait_for(&strikes(C.0));
        let mut ours = jack.ports();
        ours.retain(|port| port.starts_with("Upbeat"));
        assert_eq!(ours, ["Upbeat:in"]);

        let cut = run(room.command("jack_disconnect").args(["p69:out", "Upbeat:in"]));
        assert!(cut.status.success());
        wait_for(&|input| input == Input::Unplugged);
        wait_for(&strikes(A.0));
    });
}

/// A second client in one process was now and then left deaf, and the server hung waiting for it.
#[test]
fn inputs_share_one_client_and_each_hears_only_its_own_ports() {
    Room::enter(|room| {
        let _pulse = PulseAudio::start(room);
        let jack = Jack::start(room, 48_000);
        let _ports =
            [A.0, C.0].map(|key| jack.sequencer(&format!("p{key}"), 4_800, &[(0, key, 9)]));
        let listen_to = |key: u8| {
            let (handle, log) = organ();
            let midi = MidiIn::open(&format!("p{key}"), handle.triggers()).unwrap();
            wait_for_state(&midi, PortState::Connected(vec![format!("p{key}:out")]));
            (midi, handle, log)
        };
        let hears_only = |log: &Log, wanted: u8| {
            log.lock().unwrap().clear();
            wait_until("notes have come", || log.lock().unwrap().len() >= 6);
            for (_, input) in log.lock().unwrap().iter() {
                let Input::Midi(Midi::NoteOn { key, .. } | Midi::NoteOff { key, .. }) = input
                else {
                    panic!("{input:?} came");
                };
                assert_eq!(*key, wanted);
            }
        };
        let ours = || jack.ports().into_iter().filter(|port| port.starts_with("Upbeat"));
        let (first, _first_handle, first_log) = listen_to(A.0);
        let (second, _second_handle, second_log) = listen_to(C.0);
        assert_eq!(ours().collect::<Vec<_>>(), ["Upbeat:in", "Upbeat:in-2"]);
        hears_only(&first_log, A.0);
        hears_only(&second_log, C.0);

        drop(first);
        assert_eq!(midi_inputs().unwrap().len(), 2);
        hears_only(&second_log, C.0);
        drop(second);
        wait_until("our ports have gone", || ours().count() == 0);
    });
}

#[test]
fn a_server_that_hangs_makes_listing_an_error_until_it_answers_again() {
    Room::enter(|room| {
        let mut jack = Jack::start(room, 48_000);
        jack.set_frozen(true);
        let listing = std::thread::spawn(midi_inputs);
        wait_until("the listing has given up", || listing.is_finished());
        let error = listing.join().unwrap().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(error.to_string().contains("did not answer"), "{error}");
        jack.set_frozen(false);
        assert_eq!(midi_inputs().unwrap(), [""; 0]);
    });
}
