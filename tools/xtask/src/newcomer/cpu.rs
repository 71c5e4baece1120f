//! The CPU time of a build, user and system together, in all and for each crate.

use super::scratch::Scratch;
use crate::Result;
use crate::shell::run;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::process::Command;
use std::{env, fmt};

/// Names the file to which each crate's time is added, while cargo runs xtask in rustc's place.
pub const LOG: &str = "UPBEAT_CPU_LOG";

/// Linux gives times in these on every machine.
const TICKS_A_SECOND: f64 = 100.0;

/// Seconds of CPU time.
pub struct Times {
    /// With cargo's own, and that of build scripts.
    pub total: f64,
    crates: BTreeMap<String, f64>,
}

/// Builds a crate from nothing. Downloads are not counted.
pub fn measure(scratch: &Scratch) -> Result<Times> {
    run(&mut scratch.cargo("fetch --quiet"))?;
    let log = scratch.folder.join("cpu.log");
    let mut build = scratch.cargo("build --quiet --target-dir target");
    build.env("RUSTC_WRAPPER", env::current_exe()?).env(LOG, &log);
    let before = of_children()?;
    run(&mut build)?;
    let total = of_children()? - before;
    let mut crates = BTreeMap::new();
    for (name, seconds) in fs::read_to_string(log)?.lines().filter_map(|l| l.split_once(' ')) {
        *crates.entry(name.into()).or_default() += seconds.parse::<f64>()?;
    }
    Ok(Times { total, crates })
}

/// Runs rustc for cargo, and logs its time.
pub fn wrap_rustc(arguments: &[String]) -> Result {
    let (rustc, arguments) = arguments.split_first().ok_or("cargo named no compiler")?;
    let status = Command::new(rustc).args(arguments).status()?;
    if let Ok(name) = env::var("CARGO_PKG_NAME") {
        let mut log = File::options().create(true).append(true).open(env::var(LOG)?)?;
        log.write_all(format!("{name} {}\n", of_children()?).as_bytes())?;
    }
    std::process::exit(status.code().unwrap_or(1))
}

/// The time of all the processes that this one has waited for, and of theirs.
fn of_children() -> Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat").map_err(|_| "this needs Linux's /proc")?;
    // They are fields 16 and 17. Field 2 is a name in brackets, which may hold spaces.
    let after_name = stat.rsplit(") ").next().unwrap_or_default();
    let ticks = after_name.split(' ').skip(13).take(2).map(str::parse::<f64>);
    Ok(ticks.sum::<std::result::Result<f64, _>>()? / TICKS_A_SECOND)
}

impl fmt::Display for Times {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:.0} s, in {} crates", self.total, self.crates.len())?;
        let mut slow: Vec<_> = self.crates.iter().filter(|(_, seconds)| **seconds >= 1.0).collect();
        slow.sort_by(|a, b| b.1.total_cmp(a.1));
        slow.iter().try_for_each(|(name, seconds)| writeln!(f, "{seconds:8.1} s  {name}"))
    }
}
