//! Offline renders in a browser, held against our own renderer's.

#[path = "harness/src/examples.rs"]
mod examples;

use crate::session::ENGINES;
use serde_json::json;
use std::{ops::Range, process::Command};
use upbeat::score::{Bounce, Instruction, Score};
use upbeat::{Format, Sound};
use upbeat_files::{Encoding, load_sound, save_wav};
use xtask_web::{Engine, Harness, plainly};

/// The least agreement, in decibels, wherever the specification is exact.
pub const EXACT: f64 = 60.0;

/// What Web Audio cannot do by itself. They play noise, in which one frame out of place shows.
const SCORES: [(&str, &str); 3] = [
    ("echoes", include_str!("scores/echoes.jsonl")),
    ("rewiring", include_str!("scores/rewiring.jsonl")),
    ("restarts", include_str!("scores/restarts.jsonl")),
];

pub fn natively(format: Format, instructions: &[Instruction], frames: u64) -> Vec<f32> {
    let mut bounce = Bounce::new(format);
    let mut samples = vec![0.0; frames as usize * format.channels()];
    bounce.submit(instructions).unwrap();
    bounce.render(&mut samples).unwrap();
    samples
}

/// The ratio of signal to difference, and of the two levels, over some frames in decibels.
pub fn compare(native: &[f32], browser: &Sound, frames: Range<usize>) -> (f64, f64) {
    assert_eq!(native.len(), browser.frames() * browser.channels());
    let mut signal = 0.0;
    let mut error = 0.0;
    let mut level = 0.0;
    for channel in 0..browser.channels() {
        for frame in frames.clone() {
            let expected = f64::from(native[frame * browser.channels() + channel]);
            signal += expected.powi(2);
            let got = f64::from(browser.channel(channel)[frame]);
            error += (expected - got).powi(2);
            level += got.powi(2);
        }
    }
    assert!(signal > 0.0, "silence proves nothing");
    ((10.0 * (signal / error).log10()).min(140.0), 10.0 * (level / signal).log10())
}

/// A stretch of an example in seconds, and the least agreement in Chromium and in Firefox. Where
/// that is under [`EXACT`], docs/browser.md says why.
type Bar = (Range<f64>, f64, f64);

const EXAMPLES: &[(&str, bool, &[Bar])] = &[
    ("hello", false, &[(0.0..2.0, EXACT, EXACT)]),
    ("theremin", false, &[(0.0..2.0, EXACT, EXACT)]),
    ("drums", false, &[(0.0..3.0, EXACT, EXACT)]),
    ("keyboard", false, &[(0.0..2.0, EXACT, 25.0)]),
    ("crusher", false, &[(0.0..2.0, 45.0, 30.0)]),
    ("orbit", false, &[(0.0..2.0, EXACT, f64::INFINITY)]),
    ("demo", false, &[(0.0..11.0, EXACT, 25.0)]),
    // The first tenth of each stop has the end of the one before.
    (
        "tour",
        true,
        &[
            (0.0..2.0, EXACT, 35.0),
            (2.1..3.0, f64::NEG_INFINITY, f64::NEG_INFINITY),
            (3.1..4.0, EXACT, 30.0),
            (4.1..5.0, 28.0, 23.0),
            (5.1..6.0, EXACT, 15.0),
            (6.1..11.0, EXACT, 25.0),
            (11.1..12.0, EXACT, EXACT),
        ],
    ),
];

#[test]
fn examples_and_scores_sound_as_they_do_natively() {
    for engine in ENGINES {
        let mut harness = Harness::open(engine, plainly).unwrap();
        let mut faults = Vec::new();
        let mut judge = |name: &str, native: &[f32], browser: &Sound, frames: Range<usize>, bar| {
            let (agreement, level) = compare(native, browser, frames.clone());
            let figures = format!("{name} {frames:?}: {agreement:.0} dB, level {level:+.2} dB");
            eprintln!("{engine:?} {figures}");
            faults.extend((agreement < bar || level.abs() > 0.5).then_some(figures));
        };
        for &(name, few_harmonics, bars) in EXAMPLES {
            let seconds = bars[bars.len() - 1].0.end;
            let browser =
                harness.call_for_sound("renderExample", json!([name, seconds, few_harmonics]));
            if (engine, name) == (Engine::Firefox, "orbit") {
                assert!(browser.unwrap_err().to_string().contains("cannot move the listener"));
                continue;
            }
            let format = Format::new(examples::RATE, 2).unwrap();
            let browser = browser.unwrap();
            let sent = examples::perform(name, seconds, few_harmonics).unwrap();
            let native = natively(format, &sent, format.frames(seconds));
            for (span, chromium, firefox) in bars {
                let frames = format.frames(span.start) as usize..format.frames(span.end) as usize;
                let bar = if engine == Engine::Chromium { chromium } else { firefox };
                judge(name, &native, &browser, frames, *bar);
            }
        }
        for (name, text) in SCORES {
            let score: Score = text.parse().unwrap();
            let sent: Vec<_> = score.instructions().collect();
            let native = natively(score.format(), &sent, score.frames());
            let browser = harness.render(text.as_bytes(), &[]).unwrap();
            judge(name, &native, &browser, 0..browser.frames(), EXACT);
        }
        assert_eq!(faults, [""; 0], "in {engine:?}");
    }
}

#[test]
fn the_command_renders_a_score_with_its_sounds_and_names_a_fault() {
    let folder = tempfile::tempdir().unwrap();
    let sound = Sound::new(48_000, vec![vec![0.5, -2.0, 0.25]]).unwrap();
    save_wav(folder.path().join("hit.wav"), &sound, Encoding::Float32).unwrap();
    let render = |kind: &str| {
        let lines = [
            json!({"upbeat": 1, "sample_rate": 48_000, "channels": 1, "duration": 0.000_125}),
            json!({"op": "buffer", "id": "hit", "file": "hit.wav"}),
            json!({"at": 0, "op": "create", "node": "p", "kind": kind, "buffer": "hit"}),
            json!({"at": 0, "op": "connect", "from": "p", "to": "speaker"}),
            json!({"at": 0.000_04, "op": "start", "node": "p"}),
        ];
        let text = lines.map(|line| line.to_string()).join("\n");
        std::fs::write(folder.path().join("in.jsonl"), text).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_xtask-web"));
        upbeat_testkit::run(
            command.current_dir(&folder).args(["render", "in.jsonl", "-o", "out.wav"]),
        )
    };
    assert!(render("player").status.success());
    let refused = render("playr");
    assert_eq!(refused.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("in.jsonl: line 3"));
    let rendered = load_sound(folder.path().join("out.wav")).unwrap();
    for (got, wanted) in rendered.channel(0).iter().zip([0.0, 0.0, 0.5, -2.0, 0.25, 0.0]) {
        assert!((got - wanted).abs() < 1e-4, "{:?}", rendered.channel(0));
    }
    assert_eq!(rendered.frames(), 6);
}
