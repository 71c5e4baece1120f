//! Upbeat's benchmarks, printed as Markdown tables. `cargo xtask bench` builds and runs this.
//!
//! Usage: `suite PEERS UPBEAT SONG CHART [SECTION...]`, with the paths of the peers' program, the
//! `upbeat` command, a MIDI file and the chart to write.

mod blocks;
mod chart;
mod frame;
mod rig;
mod scaling;
mod throughput;

use std::path::Path;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let ([peers, upbeat, song, chart], chosen) =
        arguments.split_first_chunk().ok_or("run this through `cargo xtask bench`")?;
    let sections: [(&str, &dyn Fn() -> Result); 6] = [
        ("throughput", &|| throughput::run(Path::new(peers), Path::new(chart))),
        ("blocks", &|| blocks::run(Path::new(upbeat), Path::new(song))),
        ("voices", &blocks::capacity),
        ("scaling", &scaling::run),
        ("endurance", &scaling::endurance),
        ("frame", &frame::run),
    ];
    let names = sections.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(
            format!("there is no section `{unknown}`; there are {}", names.join(", ")).into()
        );
    }
    for (name, run) in sections {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            println!("\n## {name}\n");
            run()?;
        }
    }
    Ok(())
}

fn heading(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Prints how a figure stands against an aim.
fn verdict(aim: &str, figure: impl std::fmt::Display, met: bool) {
    println!("- {aim}: {figure} ({})", if met { "met" } else { "MISSED" });
}

/// The value that this share of the others is under.
fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() as f64 * share) as usize).min(values.len() - 1)]
}

fn median(values: &mut [f64]) -> f64 {
    quantile(values, 0.5)
}

/// The seconds that some work takes, and its result.
fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let began = std::time::Instant::now();
    let result = work();
    (began.elapsed().as_secs_f64(), result)
}
