//! Keys and the pointer as real events, and Web MIDI through a stand-in for the browser's ports.

use crate::session::Session;
use serde_json::json;
use upbeat_testkit::wait_until;
use xtask_web::Engine;

#[track_caller]
fn expect_inputs(session: &mut Session, expected: &[&str]) {
    wait_until("the inputs have come", || session.lines("inputs").len() >= expected.len());
    assert_eq!(session.lines("inputs"), expected);
}

#[test]
fn midi_ports_are_followed_and_audio_runs_in_every_state() {
    let mut session = Session::open(Engine::Chromium);
    session.play("tone", json!({}));
    let expect = |session: &mut Session, state: &str| {
        session.wait_for("midi", state);
        let time = session.time();
        session.wait_for_time(time + 0.05);
    };
    session.call("removeMidi", json!([]));
    session.call("listenToMidi", json!([""]));
    expect(&mut session, "Unsupported");
    session.call("standInForMidi", json!([]));
    for (allowed, state) in [(false, "Denied"), (true, "NoPorts")] {
        session.call("listenToMidi", json!(["KEYS"]));
        expect(&mut session, "Pending");
        session.call("answerMidiPrompt", json!([allowed]));
        expect(&mut session, state);
    }

    for port in ["Pads", "Keys, busy", "Tiny keys"] {
        session.call("setPortState", json!([port, "connected"]));
    }
    expect(&mut session, r#"Connected(["Tiny keys"])"#);
    assert_eq!(session.call("midiPorts", json!([])), json!(["Pads", "Keys, busy", "Tiny keys"]));
    session.call("sendMidi", json!(["Pads", [0x99, 36, 127]]));
    session.call("sendMidi", json!(["Tiny keys", [0x90, 60]]));
    session.call("sendMidi", json!(["Tiny keys", [0x91, 60, 100]]));
    session.call("setPortState", json!(["Tiny keys", "disconnected"]));
    expect(&mut session, "NoPorts");
    session.call("setPortState", json!(["Tiny keys", "connected"]));
    session.call("sendMidi", json!(["Tiny keys", [0xe0, 0, 0]]));
    expect_inputs(
        &mut session,
        &[
            "Midi(NoteOn { channel: 1, key: 60, velocity: 100 })",
            "Unplugged",
            "Midi(PitchBend { channel: 0, bend: -8192 })",
        ],
    );
    assert_eq!(session.call("midiConnection", json!(["Tiny keys"])), "open");
    session.stop();
    assert_eq!(session.call("midiConnection", json!(["Tiny keys"])), "closed");
}

#[test]
fn keys_and_the_pointer_become_triggers_and_leave_nothing_held() {
    let mut session = Session::open(Engine::Chromium);
    let page = "<div id=pad style='position:fixed; inset:100px; width:200px; height:100px'></div>\
                <input style='position:fixed; inset:0; width:50px; height:50px'>";
    session.call("addToPage", json!([page]));
    session.play("tone", json!({}));
    let absent = session.harness.call("listenToPage", json!(["#absent"])).unwrap_err();
    assert_eq!(absent.to_string(), "`#absent`: no element matches the selector");
    session.call("listenToPage", json!(["#pad"]));

    let tools = session.tools();
    tools.click((400.0, 20.0));
    tools.mouse("Moved", (150.0, 125.0), false);
    tools.mouse("Pressed", (150.0, 125.0), true);
    tools.mouse("Released", (-20.0, 900.0), false);
    tools.key("Down", "KeyA", json!({}));
    tools.key("Down", "KeyA", json!({ "autoRepeat": true }));
    tools.key("Down", "KeyS", json!({ "modifiers": 2 }));
    tools.key("Up", "KeyS", json!({}));
    // Focus moves to a field while a key is down. Its release counts, and typing does not.
    tools.click((20.0, 20.0));
    tools.key("Up", "KeyA", json!({}));
    tools.key("Down", "KeyD", json!({}));
    tools.mouse("Pressed", (200.0, 150.0), true);
    assert_eq!(session.state("pointer"), "Pointer { x: 0.5, y: 0.5, down: true }");
    session.call("blurWindow", json!([]));
    assert_eq!(session.state("pointer"), "Pointer { x: 0.5, y: 0.5, down: false }");
    expect_inputs(
        &mut session,
        &[
            "PointerMove(Pointer { x: 0.25, y: 0.75, down: false })",
            "PointerDown(Pointer { x: 0.25, y: 0.75, down: true })",
            "PointerUp(Pointer { x: 0.0, y: 0.0, down: false })",
            "KeyDown(Char('a'))",
            "KeyUp(Char('a'))",
            "PointerDown(Pointer { x: 0.5, y: 0.5, down: true })",
            "FocusLost",
        ],
    );
}
