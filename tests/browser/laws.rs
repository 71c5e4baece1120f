//! Scenes that change while they play sound in a browser as they do natively.

#[path = "harness/src/changes.rs"]
mod changes;

use crate::renders::{EXACT, compare, natively};
use crate::session::ENGINES;
use serde_json::json;
use upbeat::{Format, Tape};
use xtask_web::{Engine, Harness, plainly};

const SCENES: [&str; 10] = [
    "envelopes",
    "voices",
    "generator",
    "slow sounds",
    "number to signal",
    "tail",
    "delay",
    "loop",
    "late oscillator",
    "tape",
];

#[test]
fn a_scene_that_changes_sounds_as_it_does_natively() {
    let format = Format::new(changes::RATE, 2).unwrap();
    let mut faults = Vec::new();
    for engine in ENGINES {
        let mut harness = Harness::open(engine, plainly).unwrap();
        for name in SCENES {
            let native =
                natively(format, &changes::perform(name, &Tape::new()).unwrap(), changes::FRAMES);
            let browser = harness.call_for_sound("renderChanges", json!([name])).unwrap();
            let (agreement, _) = compare(&native, &browser, 0..browser.frames());
            let figures = format!("{engine:?} {name}: {agreement:.0} dB");
            eprintln!("{figures}");
            // Firefox resamples in its own way, as docs/browser.md says.
            let is_resampled = matches!((engine, name), (Engine::Firefox, "slow sounds"));
            let bar = if is_resampled { 40.0 } else { EXACT };
            faults.extend((agreement < bar).then_some(figures));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
