//! Builds and runs the benchmarks in `tools/bench`.

use crate::Result;
use crate::packages::{self, DEVICE, Package, Sign};
use crate::shell::{cargo, root, run};
use std::env::consts::EXE_SUFFIX;

const SONG: &str = "/usr/share/games/openttd/baseset/openmsx/keep_on_rolling.mid";

/// Runs the named sections, or all of them.
pub fn bench(sections: &[String]) -> Result {
    packages::require(&[DEVICE, &[Package("openttd-openmsx", Sign::Path(SONG))]])?;
    let build =
        |what: &str, folder: &str| cargo(&format!("build --release {what} --target-dir {folder}"));
    run(&mut build("--package upbeat-cli", "target"))?;
    run(&mut build("--manifest-path tools/bench/suite/Cargo.toml", "target"))?;
    // Upbeat is built as a user would build it. The peers choose their instruction set when they
    // are compiled, so they are given AVX2.
    let mut peers = build("--manifest-path tools/bench/peers/Cargo.toml", "target/peers");
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        peers.env("RUSTFLAGS", "-C target-cpu=x86-64-v3");
    }
    run(&mut peers)?;

    let program = |path: &str| root().join(format!("target/{path}{EXE_SUFFIX}"));
    let song = std::env::var_os("UPBEAT_BENCH_SONG").unwrap_or(SONG.into());
    run(std::process::Command::new(program("release/suite"))
        .args([program("peers/release/peers"), program("release/upbeat")])
        .args([std::path::absolute(song)?, root().join("target/performance.svg")])
        .args(sections))
}
