//! The browser's chores.
//!
//! This half finds a compiler for wasm32 and builds the pages' modules. Binding them, serving them
//! and driving a browser need more than the standard library, so the `xtask-web` crate does that.

mod toolchain;

use crate::Result;
use crate::packages::{self, Package, Sign};
use crate::shell::{cargo, has_program, root, run_within_limit};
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
    run_within_limit(clippy.args(PAGES.split(' ')).args(["--", "-D", "warnings"]))?;
    packages::require(&[&[Package("npm", Sign::Program("npx"))]])?;
    let mut oxlint = Command::new(if cfg!(windows) { "npx.cmd" } else { "npx" });
    oxlint.current_dir(root()).args([
        "--yes",
        "--prefer-offline",
        "oxlint@1.14.0",
        "--deny-warnings",
    ]);
    oxlint.args(["--config", "tools/xtask/web/oxlint.json"]);
    run_within_limit(oxlint.args(["backends/web", "examples/playground", "tests/browser"]))
}

/// Installs the browsers, and a compiler for their pages.
pub fn install() -> Result {
    packages::require(&[chromium_package(), firefox_package()])?;
    Toolchain::find().map(drop)
}

/// Builds the modules of the pages that cargo's arguments pick.
pub fn build(programs: &str) -> Result {
    let mut build = Toolchain::find()?.cargo("build");
    run_within_limit(build.args(PAGES.split(' ')).args(programs.split(' ')))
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
