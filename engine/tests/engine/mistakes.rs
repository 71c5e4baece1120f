//! Graphs that cannot play do not compile. Each mistake has a twin that differs only by it.
//!
//! Only the first line and the length of each error are pinned, so a new compiler does not break this.

use std::fmt::Write;
use std::path::Path;
use std::{fs, process::Command};

struct Mistake {
    name: &'static str,
    /// A function's body, where `§` stands for `wrong` or `right`.
    body: String,
    wrong: &'static str,
    right: &'static str,
    first_line: &'static str,
}

const WIRED: &str = "let (w, source) = Wiring::mono().source(sine(1.0));
    let (w, effect) = w.effect(|input| input.gain(0.5));
    let (w, delay) = w.delay(0.1);
    let w = w.connect(source, effect);";

fn mistakes() -> Vec<Mistake> {
    let case = |name, body: &str, wrong, right, first_line| Mistake {
        name,
        body: body.into(),
        wrong,
        right,
        first_line,
    };
    let wired = |name, wrong, right, first_line| {
        case(name, &format!("{WIRED}\nlet _ = w§.finish();"), wrong, right, first_line)
    };
    let whole = ".connect(effect, delay).connect(delay, Out)";
    let scene = "let _ = looping(|_: &Env| §);";
    vec![
        case(
            "no_speaker",
            scene,
            "sine(1.0).gain(0.1)",
            "speaker(sine(1.0).gain(0.1))",
            "a scene must play `speaker(..)`",
        ),
        case(
            "stray_semicolon",
            scene,
            "{ let _ = speaker(sine(1.0)); }",
            "{ speaker(sine(1.0)) }",
            "a scene must play `speaker(..)`",
        ),
        case(
            "two_speakers",
            scene,
            "(speaker(sine(1.0)), speaker(noise(1)))",
            "speaker((sine(1.0), noise(1)))",
            "a scene must play `speaker(..)`",
        ),
        case(
            "speaker_in_a_speaker",
            scene,
            "speaker(speaker(sine(1.0)))",
            "speaker(sine(1.0))",
            "is not a signal",
        ),
        case(
            "number_as_a_signal",
            scene,
            "speaker(0.5)",
            "speaker(constant(0.5))",
            "is not a signal",
        ),
        case("empty_speaker", scene, "speaker(())", "speaker(silence())", "`()` is not a signal"),
        case(
            "envelope_as_a_signal",
            scene,
            "speaker(adsr(0.1, 0.1, 0.5, 0.1))",
            "speaker(constant(adsr(0.1, 0.1, 0.5, 0.1)))",
            "is not a signal",
        ),
        case(
            "whole_number",
            scene,
            "speaker(sine(440))",
            "speaker(sine(440.0))",
            "cannot drive a parameter",
        ),
        case(
            "note_name",
            scene,
            "speaker(sine(\"A4\"))",
            "speaker(sine(440.0))",
            "cannot drive a parameter",
        ),
        case(
            "filter_without_input",
            scene,
            "speaker(lowpass(500.0))",
            "speaker(noise(1).lowpass(500.0))",
            "cannot find function `lowpass`",
        ),
        case(
            "input_into_an_oscillator",
            scene,
            "speaker(noise(1).sine(1.0))",
            "speaker(sine(noise(1)))",
            "no method named `sine`",
        ),
        case(
            "parameter_of_another_kind",
            scene,
            "speaker(sine(1.0).q(2.0))",
            "speaker(sine(1.0).notch(9.0).q(2.0))",
            "no method named `q`",
        ),
        case(
            "dangling_node",
            "§; let _ = speaker(sine(1.0));",
            "noise(1).gain(0.1)",
            "let _kept = noise(1).gain(0.1)",
            "that must be used",
        ),
        case(
            "feedback_without_delay",
            "let _ = noise(1).feedback(§|echo: Tap<Mono>| echo);",
            "",
            "0.1, ",
            "takes 2 arguments",
        ),
        case(
            "stereo_as_mono",
            "let _: Boxed<Mono> = sine(1.0).pan(1.0).§();",
            "boxed",
            "boxed_mono",
            "mismatched types",
        ),
        case(
            "graph_as_a_scene",
            "let _ = Stepper::new(§, 48_000);",
            "speaker(sine(1.0))",
            "looping(|_: &Env| speaker(sine(1.0)))",
            "is not a scene",
        ),
        case(
            "graph_changes_type_in_place",
            "let _: Section = Section::new(speaker(sine(1.0)), |frame| { *frame.graph = speaker(§); Next::stay() });",
            "noise(1)",
            "sine(2.0)",
            "mismatched types",
        ),
        case(
            "frame_kept_for_the_next",
            "let mut last = None; let _: Section = Section::new(speaker(sine(1.0)), move |frame| { last.replace(§); Next::stay() });",
            "frame.graph",
            "frame.graph.clone()",
            "borrowed data escapes",
        ),
        wired(
            "wired_into_a_source",
            ".connect(effect, (delay, source)).connect(delay, Out)",
            whole,
            "a source takes no input",
        ),
        wired(
            "wired_from_the_output",
            ".connect(effect, Out).connect(Out, delay)",
            whole,
            "a connection cannot come from",
        ),
        wired(
            "wired_to_no_output",
            ".connect(effect, delay)",
            whole,
            "nothing in a wiring is connected to its output",
        ),
        wired(
            "wired_dead_end",
            ".connect(effect, (delay, Out))",
            whole,
            "does not reach the output",
        ),
        wired(
            "wired_without_input",
            ".connect((effect, delay), Out)",
            ".destroy(delay).connect(effect, Out)",
            "has no input",
        ),
        wired(
            "wired_twice",
            ".connect(source, (effect, delay)).connect((effect, delay), Out)",
            ".disconnect(source, effect).connect(source, (effect, delay)).connect((effect, delay), Out)",
            "connected twice",
        ),
        wired(
            "wired_cycle_without_delay",
            ".connect(effect, (effect, delay)).connect(delay, Out)",
            ".connect(effect, delay).connect(delay, (effect, Out))",
            "a cycle in a wiring has no delay",
        ),
        wired(
            "wired_after_destroy",
            ".destroy(delay).connect(effect, delay).connect(delay, Out)",
            whole,
            "was destroyed",
        ),
    ]
}

fn function(mistake: &Mistake, part: &str) -> String {
    format!("pub fn {}() {{\n{}\n}}\n", mistake.name, mistake.body.replace('§', part))
}

#[test]
fn each_mistake_is_refused_briefly_and_its_twin_compiles() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mistakes");
    let mut manifest = format!(
        "[workspace]\n[package]\nname = 'mistakes'\nedition = '2024'\n[profile.dev]\ndebug = false\n[dependencies]\n\
         upbeat-engine.path = {:?}\nupbeat-graph.path = {:?}\n",
        root.join("engine"),
        root.join("graph"),
    );
    let head = "#![deny(unused_must_use)]\nuse upbeat_engine::*;\nuse upbeat_graph::{param::*, signal::*, wiring::*};\n";
    let twins: String = mistakes().iter().map(|mistake| function(mistake, mistake.right)).collect();
    let wrongs =
        mistakes().into_iter().map(|mistake| (mistake.name, function(&mistake, mistake.wrong)));
    fs::create_dir_all(&project).unwrap();
    for (name, source) in wrongs.chain([("twins", twins)]) {
        fs::write(project.join(format!("{name}.rs")), format!("{head}{source}")).unwrap();
        write!(
            manifest,
            "[[example]]\nname = '{name}'\npath = '{name}.rs'\ncrate-type = ['lib']\n"
        )
        .unwrap();
    }
    fs::write(project.join("Cargo.toml"), manifest).unwrap();
    fs::copy(root.join("Cargo.lock"), project.join("Cargo.lock")).unwrap();

    let arguments =
        "build --offline --examples --keep-going --message-format json --target-dir target"
            .split(' ');
    let build = Command::new(env!("CARGO")).args(arguments).current_dir(&project).output().unwrap();
    let events: Vec<serde_json::Value> =
        String::from_utf8_lossy(&build.stdout).lines().map(|line| line.parse().unwrap()).collect();
    let first_error = |name: &str| {
        let error = events
            .iter()
            .find(|event| event["target"]["name"] == name && event["message"]["level"] == "error");
        error.and_then(|error| error["message"]["rendered"].as_str()).unwrap_or("no error").trim()
    };
    let twins_built = events
        .iter()
        .any(|event| event["reason"] == "compiler-artifact" && event["target"]["name"] == "twins");
    assert!(twins_built, "{}\n{}", first_error("twins"), String::from_utf8_lossy(&build.stderr));

    let mut unclear = Vec::new();
    for Mistake { name, first_line, .. } in mistakes() {
        let error = first_error(name);
        println!("{name}: {} lines\n{error}\n", error.lines().count());
        if !error.lines().next().unwrap().contains(first_line) || error.lines().count() >= 25 {
            unclear.push(name);
        }
    }
    assert!(unclear.is_empty(), "{unclear:?}");
}
