//! `cargo xtask lint`.

use crate::Result;
use crate::packages::{self, DEVICE, FEATURES};
use crate::shell::{CIRCLES, cargo, run};

/// Checks formatting, imports, clippy and the docs.
pub fn lint(_: &[String]) -> Result {
    packages::require(&[DEVICE, FEATURES])?;
    run(&mut cargo("fmt --all --check"))?;
    run(&mut cargo(&format!("run --quiet {CIRCLES} -- .")))?;
    // `--all-targets` leaves out the tests that need a browser.
    run(&mut cargo("clippy --locked --workspace --all-targets --all-features -- -D warnings"))?;
    run(&mut cargo("clippy --locked --workspace --test browser --all-features -- -D warnings"))?;
    run(&mut cargo(&format!("clippy {CIRCLES} --all-targets -- -D warnings")))?;
    // The peers take too long to compile here. The suite shares our build.
    for workspace in ["tools/bench", "tools/circles", "tools/fuzz"] {
        run(&mut cargo(&format!("fmt --all --check --manifest-path {workspace}/Cargo.toml")))?;
    }
    let suite = "--manifest-path tools/bench/suite/Cargo.toml --target-dir target";
    run(&mut cargo(&format!("clippy {suite} -- -D warnings")))?;
    // Nothing is linked, so naming a libFuzzer that is not there saves compiling it.
    let fuzz = "--manifest-path tools/fuzz/Cargo.toml --target-dir target";
    run(cargo(&format!("clippy {fuzz} -- -D warnings")).env("CUSTOM_LIBFUZZER_PATH", "no/libno.a"))?;
    run(cargo("doc --locked --workspace --all-features --no-deps")
        .env("RUSTDOCFLAGS", "-D warnings"))
}
