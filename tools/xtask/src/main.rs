//! Set-up, tests and other chores of the workspace.

mod bench;
mod check;
mod listen;
mod packages;
mod shell;
mod web;

use std::process::ExitCode;

/// A chore's outcome. The error is printed for a person to read.
type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A subcommand's name, its line of help, and what it does with the remaining arguments.
type Task = (&'static str, &'static str, fn(&[String]) -> Result);

const TASKS: &[Task] = &[
    ("demo", "play a short piece, or write it to a WAV file if there is no device", listen::demo),
    ("test", "run every test; arguments go to `cargo test`", check::test),
    ("lint", "check formatting, clippy and the docs, with warnings denied", check::lint),
    ("bench", "run the benchmarks, or the named sections of them", bench::bench),
    ("headroom", "[SECONDS [BUFFER]] measure the easing rules on a busy machine", listen::headroom),
    ("web", "serve the playground; see `cargo xtask web --help` for more", web::main),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let name = arguments.first().map_or("help", String::as_str);
    let Some((_, _, task)) = TASKS.iter().find(|task| task.0 == name) else {
        return usage(name);
    };
    match task(&arguments[1..]) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn usage(asked: &str) -> ExitCode {
    println!("Usage: cargo xtask TASK\n");
    for (name, help, _) in TASKS {
        println!("  {name:<12}{help}");
    }
    if matches!(asked, "help" | "--help" | "-h") {
        return ExitCode::SUCCESS;
    }
    eprintln!("\nerror: there is no task `{asked}`");
    ExitCode::from(2)
}
