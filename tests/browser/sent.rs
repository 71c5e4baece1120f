//! Described nodes, changes of setting and random instructions, held against our own renderer.

#[path = "harness/src/kernels.rs"]
mod kernels;

use crate::renders::{EXACT, compare, natively};
use crate::session::{BUFFER, ENGINES, Session, in_each_engine};
use serde_json::json;
use upbeat::{Format, Sound, score::Score};
use upbeat_testkit::unless_stalled;
use xtask_web::{Engine, Harness, plainly};

/// A score with the sounds `ramp` and `slope`, which rise for a tenth of a second and for one.
/// They fall to zero at their ends, as browsers differ on what follows the last sample.
fn score(seconds: f64, lines: &str) -> String {
    let sound = |id: &str, frames: u32| {
        let sample = |n: u32| n.min(50 * (frames - 1 - n)) as f32 / frames as f32;
        let samples: Vec<f32> = (0..frames).map(sample).collect();
        json!({"op": "buffer", "id": id, "sample_rate": 48_000, "samples": [samples]})
    };
    let header = json!({"upbeat": 1, "sample_rate": 48_000, "channels": 2, "duration": seconds});
    format!("{header}\n{}\n{}\n{lines}", sound("ramp", 4_800), sound("slope", 48_000))
}

/// Firefox plays a sound at another rate through a filter of its own, which rounds off a loop's seam.
fn bar_for_a_bent_sound(engine: Engine) -> f64 {
    if engine == Engine::Firefox { 40.0 } else { EXACT }
}

/// Scores that change settings, each with the least agreement in decibels.
fn settings(engine: Engine) -> [(&'static str, String, f64); 3] {
    let bent = bar_for_a_bent_sound(engine);
    [
        ("delays", score(2.5, include_str!("scores/growing-delays.jsonl")), EXACT),
        ("loops", score(2.5, include_str!("scores/changing-loops.jsonl")), EXACT),
        ("bent loops", score(2.5, include_str!("scores/bending-loops.jsonl")), bent),
    ]
}

fn render(text: &str) -> Vec<f32> {
    let score: Score = text.parse().unwrap();
    natively(score.format(), &score.instructions().collect::<Vec<_>>(), score.frames())
}

fn agrees(name: &str, native: &[f32], browser: &Sound, bar: f64) -> Result<(), String> {
    let (agreement, _) = compare(native, browser, 0..browser.frames());
    eprintln!("{name}: {agreement:.0} dB");
    let differs = |&n: &usize| (native[n] - browser.channel(n % 2)[n / 2]).abs() > 0.01;
    let first = (0..native.len()).find(differs).map(|n| (n / 2, n % 2));
    match agreement >= bar {
        true => Ok(()),
        false => Err(format!("{name}: {agreement:.0} dB, from frame and channel {first:?}")),
    }
}

#[test]
fn kernels_and_changes_of_setting_sound_as_they_do_natively() {
    let format = Format::new(48_000, 2).unwrap();
    let ring = ("ring", score(0.1, include_str!("scores/ring.jsonl")), EXACT);
    let mut faults = Vec::new();
    for engine in ENGINES {
        let mut harness = Harness::open(engine, plainly).unwrap();
        let native = natively(format, &kernels::perform().unwrap(), 48_000);
        let browser = harness.call_for_sound("renderKernels", json!([])).unwrap();
        faults.extend(agrees(&format!("{engine:?} kernels"), &native, &browser, EXACT).err());
        for (name, text, bar) in settings(engine).iter().chain([&ring]) {
            let browser = harness.render(text.as_bytes(), &[]).unwrap();
            faults
                .extend(agrees(&format!("{engine:?} {name}"), &render(text), &browser, *bar).err());
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn changes_of_setting_that_are_sent_while_playing_sound_as_they_do_natively() {
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        for (name, text, bar) in settings(engine) {
            let native = render(&text);
            unless_stalled(BUFFER, || {
                let played = session.harness.call_for_sound("playScore", json!([text]));
                agrees(name, &native, &played.unwrap(), bar)
            });
        }
    });
}

#[test]
fn a_player_whose_rate_is_a_signal_changes_its_loop_when_the_time_comes() {
    let text = score(1.2, include_str!("scores/modulated-loop.jsonl"));
    let native = render(&text);
    let offline = |engine| Harness::open(engine, plainly).unwrap().render(text.as_bytes(), &[]);
    agrees("offline", &native, &offline(Engine::Chromium).unwrap(), EXACT).unwrap();
    let refusal = offline(Engine::Firefox).unwrap_err().to_string();
    assert!(refusal.contains("cannot change a modulated player's loop offline"), "{refusal}");
    in_each_engine(|engine| {
        let mut session = Session::open(engine);
        unless_stalled(BUFFER, || {
            let played = session.harness.call_for_sound("playScore", json!([text])).unwrap();
            // Live, only the browser knows this playhead, so it is not held to a frame. Each sample
            // is its own time: the loop never passes 0.9, and would never end.
            let (body, end) = played.channel(0).split_at(52_800);
            let [reached, left] = [body, end].map(upbeat_testkit::listen::peak);
            match reached > 0.97 && left == 0.0 {
                true => Ok(()),
                false => Err(format!("it reached {reached}, and ended at {left}")),
            }
        });
    });
}

#[test]
fn whatever_the_validator_admits_plays_with_no_warning() {
    for engine in ENGINES {
        let mut harness = Harness::open(engine, plainly).unwrap();
        let mut heard = 0;
        for seed in 0..150 {
            match harness.call_for_sound("renderAdmitted", json!([seed])) {
                Ok(sound) => heard += usize::from(sound.channel(0).iter().any(|&x| x != 0.0)),
                Err(error) => {
                    // What docs/browser.md lists as beyond an offline render in Firefox.
                    let error = error.to_string();
                    let limits = ["the listener", "no signal can reach", "modulated player's loop"];
                    let is_listed = limits.iter().any(|limit| error.contains(limit));
                    assert!(engine == Engine::Firefox && is_listed, "{engine:?} {seed}: {error}");
                }
            }
        }
        eprintln!("{engine:?}: {heard} were heard");
        assert!(heard >= 10, "only {heard} were heard in {engine:?}");
    }
}
