//! The upbeat command: renders and plays scores and MIDI files.

mod interrupt;
mod render;
mod terminal;
mod wav_output;

use clap::Parser;
use std::process::ExitCode;

/// Renders and plays Upbeat scores and MIDI files.
#[derive(Parser)]
#[command(name = "upbeat", version)]
enum Command {
    Render(render::Render),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Render(render) => render.run(),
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
