//! What CI runs.

use crate::packages::{self, DEVICE, FEATURES, PULSEAUDIO, TESTS};
use crate::shell::{cargo, run};
use crate::{Result, web};

/// Checks formatting, clippy and the docs.
pub fn lint(_: &[String]) -> Result {
    packages::require(&[DEVICE, FEATURES])?;
    run(&mut cargo("fmt --all --check"))?;
    run(&mut cargo("clippy --locked --workspace --all-targets --all-features -- -D warnings"))?;
    // `--all-targets` leaves out the tests that need a browser.
    run(&mut cargo("clippy --locked --workspace --test browser --all-features -- -D warnings"))?;
    // The peers and the fuzz targets take too long to compile here. The suite shares our build.
    for workspace in ["tools/bench", "tools/fuzz"] {
        run(&mut cargo(&format!("fmt --all --check --manifest-path {workspace}/Cargo.toml")))?;
    }
    let suite = "--manifest-path tools/bench/suite/Cargo.toml --target-dir target";
    run(&mut cargo(&format!("clippy {suite} -- -D warnings")))?;
    run(cargo("doc --locked --workspace --all-features --no-deps")
        .env("RUSTDOCFLAGS", "-D warnings"))
}

/// Runs every test.
pub fn test(arguments: &[String]) -> Result {
    packages::require(&[DEVICE, FEATURES, PULSEAUDIO, TESTS])?;
    run(cargo("test --locked --workspace --all-features --no-fail-fast").args(arguments))?;
    // Arguments pick among cargo's own tests. `cargo xtask web test` takes a filter for the rest.
    if arguments.is_empty() {
        let unoptimised = "--config profile.dev.package.upbeat-render.opt-level=0";
        run(&mut cargo(&format!(
            "test --locked --workspace --all-features {unoptimised} --test scenes stack::"
        )))?;
        web::lint()?;
        web::test("--workspace --all-features", &[])?;
    }
    Ok(())
}
