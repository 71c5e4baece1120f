//! The browser's chores. Those that need more than the standard library are in `xtask-web`.

mod toolchain;

use crate::Result;
use crate::packages::{self, DEVICE, PULSEAUDIO, Package, Sign};
use crate::shell::{cargo, has_program, root, run};
use std::process::Command;
use toolchain::Toolchain;

const USAGE: &str = "\
Usage: cargo xtask web [--port N]       build the playground and serve it on loopback
       cargo xtask web build            only build it, into target/web/site
       cargo xtask web render SCORE -o OUT.wav [--browser chromium|firefox]
       cargo xtask web lint             clippy for wasm32, and the JavaScript linter
       cargo xtask web test [FILTER]    the tests in real browsers";

/// Built together, so that their dependencies get the same features each time.
const PAGES: &str = "--package upbeat-harness --package upbeat-playground";

/// Runs `cargo xtask web`.
pub fn main(arguments: &[String]) -> Result {
    let programs = match arguments.first().map(String::as_str) {
        Some("lint") => return lint(),
        Some("test") => return test("--package xtask-web", &arguments[1..]),
        Some("render") => {
            let firefox = arguments.iter().any(|word| word.ends_with("firefox"));
            packages::require(&[if firefox { firefox_package() } else { chromium_package() }])?;
            "--bin harness"
        }
        None | Some("build" | "--port") => "--bin playground --bin hello",
        Some("help" | "--help" | "-h") => {
            println!("{USAGE}");
            return Ok(());
        }
        Some(other) => return Err(format!("there is no task `web {other}`\n\n{USAGE}").into()),
    };
    build(programs)?;
    let mut tool = cargo("run --locked --quiet --package xtask-web --manifest-path");
    // Paths in the arguments are the caller's. The tool prints its own errors.
    tool.arg(root().join("Cargo.toml")).current_dir(std::env::current_dir()?);
    match tool.arg("--").args(arguments).status()?.code() {
        Some(0) => Ok(()),
        code => std::process::exit(code.unwrap_or(1)),
    }
}

/// Lints the pages and all of ours that they depend on for wasm32, and the JavaScript.
pub fn lint() -> Result {
    let mut clippy = Toolchain::find()?.cargo("clippy");
    run(clippy.args(PAGES.split(' ')).args(["--", "-D", "warnings"]))?;
    packages::require(&[&[Package("npm", Sign::Program("npx"))]])?;
    let mut oxlint = Command::new(if cfg!(windows) { "npx.cmd" } else { "npx" });
    oxlint.current_dir(root()).args(["--yes", "oxlint@1.14.0", "--deny-warnings"]);
    oxlint.args(["--config", "tools/xtask/web/oxlint.json"]);
    run(oxlint.args(["backends/web", "examples/playground", "tests/browser"]))
}

/// Runs the tests that need real browsers. `cargo test` leaves them out, as they need the pages.
/// `scope` picks cargo's packages and features, so that what has been built can be used again.
pub fn test(scope: &str, arguments: &[String]) -> Result {
    packages::require(&[DEVICE, PULSEAUDIO, chromium_package(), firefox_package()])?;
    build("--bins")?;
    // Two browsers at once would starve each other's audio.
    let mut tests = cargo(&format!("test --locked {scope} --test browser"));
    run(tests.args(arguments).env("RUST_TEST_THREADS", "1"))
}

fn build(programs: &str) -> Result {
    let mut build = Toolchain::find()?.cargo("build");
    run(build.args(PAGES.split(' ')).args(programs.split(' ')))
}

fn chromium_package() -> &'static [Package] {
    let other = ["chromium-browser", "google-chrome"].into_iter().any(has_program);
    if other { &[] } else { &[Package("chromium", Sign::Program("chromium"))] }
}

fn firefox_package() -> &'static [Package] {
    if has_program("firefox") {
        &[]
    } else {
        &[Package("firefox-esr", Sign::Program("firefox-esr"))]
    }
}
