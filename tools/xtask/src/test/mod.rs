//! `cargo xtask test`: every suite, whatever failed before, and then one summary.
//!
//! A suite is one command whose output is passed on and counted in a [`Tally`]. Cargo starts each
//! test program through [`limit::guard`], so one that hangs is ended and the next still runs.

mod tally;

use crate::packages::{self, DEVICE, FEATURES, PULSEAUDIO, TESTS};
use crate::shell::{CIRCLES, cargo, run, show};
use crate::{Result, limit, web};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use tally::Tally;

/// The same packages and features for every suite, so that they share one build.
const EVERYTHING: &str = "test --locked --workspace --all-features --no-fail-fast";

/// Runs every test. Arguments pick among cargo's own; `cargo xtask web test` picks among the rest.
pub fn main(arguments: &[String]) -> Result {
    let mut tally = Tally::default();
    // If this fails, the tests that need none of it still run.
    tally.suite("set-up", |_| install(arguments.is_empty()));
    let native = |tally: &mut Tally| count(tests("")?.args(arguments), tally);
    if !arguments.is_empty() {
        tally.suite("native tests", native);
        return conclude(&tally);
    }
    // Both kinds spend most of their time listening, so they run side by side.
    let browsers = std::thread::spawn(|| {
        let mut tally = Tally::default();
        tally.suite("browser tests", |tally| in_browsers(&[], tally));
        tally
    });
    tally.suite("native tests", native);
    tally.suite("the unoptimised renderer", |tally| {
        let unoptimised = "--config profile.dev.package.upbeat-render.opt-level=0";
        count(&mut tests(&format!("{unoptimised} --test scenes stack::"))?, tally)
    });
    let mut circles = cargo(&format!("test {CIRCLES}"));
    tally.suite("the finder of circles", |tally| count(&mut circles, tally));
    tally.suite("web lint", |_| web::lint());
    tally.add(browsers.join().map_err(|_| "running the browser tests panicked")?);
    conclude(&tally)
}

fn install(with_browsers: bool) -> Result {
    let native = packages::require(&[DEVICE, FEATURES, PULSEAUDIO, TESTS]);
    if with_browsers { web::install().and(native) } else { native }
}

/// Runs only the tests that need real browsers. `cargo test` leaves them out, as they need pages.
pub fn browsers(arguments: &[String]) -> Result {
    let mut tally = Tally::default();
    tally.suite("set-up", |_| {
        packages::require(&[DEVICE, FEATURES, PULSEAUDIO]).and(web::install())
    });
    tally.suite("browser tests", |tally| in_browsers(arguments, tally));
    conclude(&tally)
}

/// Checks the laws on many more random scenes than `cargo xtask test` does.
pub fn laws(arguments: &[String]) -> Result {
    let mut laws = cargo("test --locked --release --package upbeat --no-default-features");
    laws.args(["--test", "laws", "random::"]);
    laws.env("UPBEAT_CASES", arguments.first().map_or("20000", String::as_str));
    run(laws.envs(arguments.get(1).map(|seed| ("UPBEAT_SEED", seed))))
}

fn in_browsers(arguments: &[String], tally: &mut Tally) -> Result {
    web::build("--bins")?;
    // Two browsers at once would starve each other's audio.
    count(tests("--test browser")?.args(arguments).env("RUST_TEST_THREADS", "1"), tally)
}

fn tests(arguments: &str) -> Result<Command> {
    let runner = format!("target.'cfg(all())'.runner=[{:?}, 'guard']", std::env::current_exe()?);
    let mut command = cargo(EVERYTHING);
    command.args(["--config", &runner]).args(arguments.split_whitespace());
    Ok(command)
}

/// Runs `cargo test`, passing on and counting what it prints.
fn count(command: &mut Command, tally: &mut Tally) -> Result {
    show(command);
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let printed = BufReader::new(child.stdout.take().ok_or("cargo has no output")?);
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || printed.split(b'\n').flatten().try_for_each(|l| sender.send(l)));
    let deadline = Instant::now() + limit::SUITE;
    // A server that a test left behind may hold the pipe open, so its end is not waited for.
    loop {
        let is_over = child.try_wait()?.is_some() || Instant::now() > deadline;
        match lines.recv_timeout(Duration::from_millis(500)) {
            Ok(line) if Instant::now() <= deadline => {
                let line = String::from_utf8_lossy(&line);
                println!("{line}");
                tally.read(&line);
            }
            Err(mpsc::RecvTimeoutError::Timeout) if !is_over => {}
            _ => break,
        }
    }
    let status = limit::wait(&mut child, deadline)?.ok_or("it ran out of time")?;
    if status.success() { Ok(()) } else { Err(format!("cargo failed ({status})").into()) }
}

/// Nothing may be printed after the summary, so a failure is not returned as an error.
fn conclude(tally: &Tally) -> Result {
    println!("\n{tally}");
    if tally.failed() > 0 {
        std::process::exit(1);
    }
    Ok(())
}
