//! Time, status and memory, while playing.

use crate::session::{BUFFER, RATE, Session, hear, in_each_engine};
use serde_json::json;
use upbeat_testkit::{PulseAudio, Recording, listen, unless_stalled, wait_until};
use xtask_web::Engine;

/// Whether the next two seconds hold a click every 4,800 frames exactly, and nothing else.
fn clicks_are_even(recording: &Recording) -> Result<(), String> {
    let heard = recording.next(2.05);
    // A browser may resample for the device, which spreads a click over its neighbours.
    let sounding: Vec<usize> = (0..heard.len()).filter(|&n| heard[n].abs() > 1e-3).collect();
    let peak =
        |click: &[usize]| click.iter().copied().max_by(|&a, &b| heard[a].total_cmp(&heard[b]));
    let clicks: Vec<usize> = sounding.chunk_by(|a, b| b - a < 32).filter_map(peak).collect();
    let gaps: Vec<usize> = clicks.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let even = gaps.len() >= 19 && gaps.iter().all(|&gap| gap == 4_800);
    if even { Ok(()) } else { Err(format!("the gaps were {gaps:?}")) }
}

#[test]
fn clicks_are_evenly_spaced_even_with_page_timers_held_to_one_hertz() {
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        let recording = session.pulse.record();
        session.play("clicks", json!({}));
        unless_stalled(BUFFER, || clicks_are_even(&recording));
        session.stop();

        session.call("holdTimersToOneHertz", json!([]));
        session.play("clicks", json!({}));
        unless_stalled(BUFFER, || clicks_are_even(&recording));
        assert_eq!(session.state("warnings"), json!([]));
    });
}

#[test]
fn the_interval_and_frame_tickers_keep_time_until_page_timers_are_held() {
    let mut session = Session::open(Engine::Chromium);
    let recording = session.pulse.record();
    for ticker in ["interval", "frame"] {
        session.play("clicks", json!({ "ticker": ticker }));
        unless_stalled(BUFFER, || clicks_are_even(&recording));
        session.stop();
    }
    session.call("holdTimersToOneHertz", json!([]));
    session.play("clicks", json!({ "ticker": "interval" }));
    assert!(clicks_are_even(&recording).is_err());
    assert!(session.state("misses").as_u64() > Some(0));
}

#[test]
fn a_policy_that_refuses_workers_and_worklets_is_reported_and_the_scene_plays() {
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        session.call("setPolicy", json!(["script-src 'self'; worker-src 'none'"]));
        session.play("panic", json!({}));
        let warnings = session.lines("warnings").join("\n");
        assert!(warnings.contains("refused a worker"), "{warnings}");
        assert!(warnings.contains("limiter: the AudioWorklet that it needs"), "{warnings}");
        session.stop();
        session.play("clicks", json!({}));
        let recording = session.pulse.record();
        unless_stalled(BUFFER, || clicks_are_even(&recording));
    });
}

#[test]
fn a_scene_that_answers_its_own_triggers_leaves_the_page_free() {
    let mut session = Session::open(Engine::Chromium);
    session.play("echo", json!({}));
    wait_until("it has answered itself often", || session.lines("inputs").len() > 50);
    session.stop();
}

#[test]
fn a_context_that_renders_blocks_of_another_size_is_refused() {
    let mut session = Session::open(Engine::Chromium);
    session
        .tools()
        .evaluate("AudioContext.prototype.__defineGetter__('renderQuantumSize', () => 256)");
    let refusal = session.harness.call("play", json!(["tone", { "level": 1 }])).unwrap_err();
    assert!(refusal.to_string().contains("128 frames at a time"), "{refusal}");
}

#[test]
fn playback_goes_on_with_no_gesture_when_the_server_is_killed_and_restarted() {
    let mut session = Session::open(Engine::Chromium);
    session.play("tone", json!({}));
    session.pulse.kill();
    session.wait_for("status", "Interrupted");
    let stopped = session.time();
    // Long enough for an attempt to fail.
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert_eq!(session.time(), stopped);

    session.pulse = PulseAudio::start(&session.room);
    session.wait_for_time(stopped + 0.3);
    hear(&session.pulse.record(), &[(440.0, 0.25)]);
    assert_eq!(session.lines("warnings"), ["lost the audio output, and will reopen it (Device)"]);
}

#[test]
fn a_page_that_needs_a_gesture_says_so_and_any_gesture_starts_it() {
    let policy = "--autoplay-policy=document-user-activation-required";
    let mut session = Session::with_flags(Engine::Chromium, &[policy]);
    session.call("play", json!(["tone", { "level": 0.5 }]));
    session.wait_for("status", "NeedsGesture");
    let recording = session.pulse.record();
    assert_eq!((listen::peak(&recording.next(0.3)), session.time()), (0.0, 0.0));

    session.tools().click((5.0, 5.0));
    session.wait_for("status", "Running");
    hear(&recording, &[(440.0, 0.125)]);

    session.call("ownContext", json!(["suspend"]));
    session.wait_for("status", "Interrupted");
    session.tools().key("Down", "KeyA", json!({ "key": "a" }));
    session.wait_for("status", "Running");
    hear(&recording, &[(440.0, 0.125)]);

    session.call("ownContext", json!(["close"]));
    session.wait_for("status", "Closed");
}

#[test]
fn pausing_and_stopping_fade_and_a_recording_loses_no_frame() {
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        unless_stalled(BUFFER, || {
            let recording = session.pulse.record();
            session.play("tone", json!({}));
            session.wait_for_time(0.5);
            let rms = session.state("rms").as_f64().unwrap();
            session.call("setPaused", json!([true]));
            session.wait_for("status", "Paused");
            recording.wait(0.2);
            let paused_at = session.time();
            assert_eq!((listen::peak(&recording.next(0.2)), session.time()), (0.0, paused_at));
            session.call("setPaused", json!([false]));
            session.wait_for_time(paused_at + 0.3);
            let tape = session.harness.call_for_sound("stop", json!([])).unwrap();
            recording.wait(0.2);
            wait_until("the device is released", || session.pulse.players() == 0);

            assert!(tape.duration() > paused_at + 0.3);
            assert!((rms - 0.25 / 2f64.sqrt()).abs() < 0.002, "the analyser read {rms}");
            // Both begin with the tone's own start, which is a corner, and the tape ends with a cut.
            let roughness = |samples: &[f32]| listen::roughness(samples, 440.0, RATE);
            let taped = roughness(&listen::trim(tape.channel(0))[2..]);
            let heard = recording.channel(0);
            let start = heard.iter().position(|sample| sample.abs() > 0.1).unwrap();
            let heard = roughness(&heard[start..]);
            if taped.max(heard) < 2e-3 { Ok(()) } else { Err(format!("{taped} and {heard}")) }
        });
    });
}

#[test]
fn moves_sent_out_of_order_while_playing_follow_our_timeline() {
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        for seed in 1..=2 {
            unless_stalled(BUFFER, || {
                let both = session.harness.call_for_sound("playRandomMoves", json!([seed]));
                let both = both.map_err(|error| error.to_string())?;
                let played = both.channel(0);
                let expected = both.channel(1);
                match (0..played.len()).find(|&n| (played[n] - expected[n]).abs() > 1e-4) {
                    Some(n) => Err(format!("frame {n} was {}, not {}", played[n], expected[n])),
                    None => Ok(()),
                }
            });
        }
    });
}

/// The audio nodes, and the count of our closures, that the browser's own heap holds.
fn census(session: &mut Session) -> (Vec<String>, usize) {
    // A source that has ended is let go in a task of its own.
    std::thread::sleep(std::time::Duration::from_millis(300));
    let tools = session.tools();
    let closures = tools.survivors("Function", "(f) => Object.hasOwn(f, '_wbg_cb_unref')");
    let nodes = tools.survivors("AudioNode", "(node) => !Object.hasOwn(node, 'constructor')");
    (nodes, closures.len())
}

#[track_caller]
fn settle_at(session: &mut Session, baseline: &(Vec<String>, usize)) {
    // The collector takes its time, but what has leaked never goes.
    wait_until(&format!("the census is back at {baseline:?}"), || {
        let now = census(session);
        eprintln!("the census is {now:?}");
        now == *baseline
    });
}

#[test]
fn after_ten_thousand_notes_nodes_and_closures_are_back_at_their_baseline() {
    let mut session = Session::open(Engine::Chromium);
    // The page's own context outlives each playback, so it would keep whatever was left running.
    session.play("rest", json!({ "level": 1 }));
    census(&mut session);
    let playing = census(&mut session);
    session.stop();
    census(&mut session);
    let stopped = census(&mut session);
    assert!(playing.0.len() > stopped.0.len() && playing.1 > stopped.1, "{playing:?}");

    session.play("churn", json!({ "level": 1 }));
    for thousands in 1..=10 {
        wait_until("another thousand notes have been played", || {
            std::thread::sleep(std::time::Duration::from_millis(200));
            session.lines("inputs").len() >= thousands
        });
    }
    let last = session.time();
    session.wait_for_time(last + 1.0);
    settle_at(&mut session, &playing);
    assert_eq!(session.state("warnings"), json!([]));
    session.stop();
    settle_at(&mut session, &stopped);
    assert_eq!(session.call("ownContext", json!([])), "running");
    eprintln!("nodes and closures: {playing:?} playing, {stopped:?} stopped");
}
