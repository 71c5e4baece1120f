//! `peers ENGINE WORKLOAD` prints the seconds spent rendering and the level of the result, or
//! nothing if the engine has no like graph. Building the graph is not timed.
//!
//! This is a program of its own so that it alone can be compiled for AVX2.

mod like_graphs;
mod web_audio;

use workloads::{SECONDS, Workload};

fn main() {
    let [_, engine, name]: [String; 3] =
        Vec::from_iter(std::env::args()).try_into().expect("usage: peers ENGINE WORKLOAD");
    let workload = Workload::new(&name, None, SECONDS).expect("a known workload");
    let outcome = match engine.as_str() {
        "web-audio-api" => Some(web_audio::render(&workload)),
        "fundsp" => like_graphs::render(&name, &workload),
        other => panic!("there is no engine `{other}`"),
    };
    if let Some((time, level)) = outcome {
        println!("{} {level}", time.as_secs_f64());
    }
}

fn number(line: &serde_json::Value, field: &str) -> f64 {
    line[field].as_f64().unwrap_or_else(|| panic!("{line} has no `{field}`"))
}

/// The index of the sound that a player or convolver names.
fn buffer(line: &serde_json::Value) -> usize {
    line["buffer"].as_str().and_then(|id| id.parse().ok()).expect("a buffer's id is its index")
}
