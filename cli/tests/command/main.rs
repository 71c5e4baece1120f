//! Tests of the built command, run as a user runs it.
#![cfg(unix)]

mod instrument;
mod play;
mod render;
mod songs;

use std::{fs, process::Command};
use upbeat_testkit::{Room, listen};

/// A second of 440 Hz at half of full scale.
const TONE: &str = r#"{"upbeat":1,"sample_rate":48000,"channels":2,"duration":1}
{"at":0,"op":"create","node":"hum","kind":"oscillator","frequency":440}
{"at":0,"op":"create","node":"level","kind":"gain","channels":1,"gain":0.5}
{"at":0,"op":"connect","from":"hum","to":"level"}
{"at":0,"op":"connect","from":"level","to":"speaker"}
{"at":0,"op":"start","node":"hum"}
"#;

/// [`TONE`], lasting this many seconds.
fn tone(seconds: f64) -> String {
    TONE.replace(r#""duration":1"#, &format!(r#""duration":{seconds}"#))
}

/// A room with one file in it.
fn room_with(name: &str, content: impl AsRef<[u8]>) -> Room {
    let room = Room::new();
    fs::write(room.path(name), content).unwrap();
    room
}

/// The command, in the room's folder, with arguments split at spaces.
fn upbeat(room: &Room, arguments: &str) -> Command {
    let mut command = room.command(env!("CARGO_BIN_EXE_upbeat"));
    command.current_dir(room.path("")).args(arguments.split(' '));
    command
}

/// Runs it, expecting this exit status, and returns all that it printed.
#[track_caller]
fn run(room: &Room, arguments: &str, status: i32) -> String {
    let output = upbeat_testkit::run(&mut upbeat(room, arguments));
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "upbeat {arguments}: {printed}");
    printed
}

/// The left and right channels of a float WAV file, as another reader finds them.
fn heard(room: &Room, name: &str) -> [Vec<f32>; 2] {
    let mut reader = hound::WavReader::open(room.path(name)).unwrap();
    let samples: Vec<f32> = reader.samples().map(Result::unwrap).collect();
    [0, 1].map(|index| listen::channel(&samples, index, 2))
}
