//! Set-up, tests and other chores of the workspace.
//!
//! `cargo xtask NAME` runs one of [`TASKS`]. Each installs the system packages that it lacks, and
//! then runs other programs, mostly cargo. This crate has no dependencies, so that it starts at
//! once on a new machine; a chore that needs some is a crate of its own beside it.

mod bench;
mod limit;
mod lint;
mod listen;
mod newcomer;
mod packages;
mod shell;
mod test;
mod web;

use std::process::ExitCode;

/// A chore's outcome. The error is printed for a person to read.
type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A subcommand's name, its line of help, and what it does with the remaining arguments.
type Task = (&'static str, &'static str, fn(&[String]) -> Result);

const TASKS: &[Task] = &[
    ("demo", "play a short piece, or write it to a WAV file if there is no device", listen::demo),
    ("test", "run every test; arguments go to `cargo test`", test::main),
    ("laws", "[CASES [FIRST_SEED]] check the laws on many random scenes", test::laws),
    ("lint", "check formatting, imports, clippy and the docs", lint::lint),
    ("bench", "run the benchmarks, or the named sections of them", bench::bench),
    ("headroom", "[SECONDS [BUFFER]] measure the easing rules on a busy machine", listen::headroom),
    ("first-build", "measure a newcomer's first build beside kira's", newcomer::first_build),
    ("underruns", "[BUFFER] play the demo as a newcomer's debug build", newcomer::underruns),
    ("web", "serve the playground; see `cargo xtask web --help` for more", web),
    ("guard", "PROGRAM... run a test program, and end it if it hangs", limit::guard),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if std::env::var_os(newcomer::cpu::LOG).is_some() {
        return exit_code(newcomer::cpu::wrap_rustc(&arguments));
    }
    let name = arguments.first().map_or("help", String::as_str);
    let Some((_, _, task)) = TASKS.iter().find(|task| task.0 == name) else {
        return usage(name);
    };
    exit_code(task(&arguments[1..]))
}

fn web(arguments: &[String]) -> Result {
    match arguments.split_first() {
        Some((first, rest)) if first == "test" => test::browsers(rest),
        _ => web::main(arguments),
    }
}

fn exit_code(outcome: Result) -> ExitCode {
    match outcome {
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
        println!("  {name:<13}{help}");
    }
    if matches!(asked, "help" | "--help" | "-h") {
        return ExitCode::SUCCESS;
    }
    eprintln!("\nerror: there is no task `{asked}`");
    ExitCode::from(2)
}
