//! The upbeat command: renders and plays scores and MIDI files.
//!
//! It uses only Upbeat's public API. Each subcommand is a file: `render`, `play`, `graph` and
//! `devices`. The first three load a `piece`, which is a score or a `song`. A score is replayed as it
//! is, and a song's messages are sent as triggers to the `instrument`.

mod devices;
mod graph;
mod instrument;
mod interrupt;
mod piece;
mod play;
mod render;
mod song;
mod terminal;
mod wav_output;

use clap::Parser;
use std::process::ExitCode;

/// Renders and plays Upbeat scores and MIDI files.
#[derive(Parser)]
#[command(name = "upbeat", version)]
enum Command {
    Render(render::Render),
    Play(play::Play),
    /// List audio devices and MIDI ports
    Devices,
    Graph(graph::Graph),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Render(render) => render.run(),
        Command::Play(play) => play.run(),
        Command::Devices => devices::list(),
        Command::Graph(graph) => graph.run(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::say(format_args!("error: {error}"));
            // The status of a process that Ctrl-C has ended, by the shell's convention.
            ExitCode::from(if interrupt::requested() { 130 } else { 1 })
        }
    }
}
