//! How long each workload takes on Upbeat and on its peers.

use crate::{Result, chart, heading, median, rig, timed, verdict};
use fearless_simd::Level;
use std::{path::Path, process::Command};
use upbeat::score::{Bounce, Instruction};
use workloads::{RATE, SECONDS, level};

/// The median of this many rounds counts. The engines take turns within each.
const ROUNDS: usize = 3;
/// How far a peer's level may be from ours, in decibels. web-audio-api does not normalise its
/// sawtooth, which is then 1.4 dB louder.
const LEEWAY: f64 = 2.0;

pub fn run(peers: &Path, chart: &Path) -> Result {
    let levels = levels();
    let mut columns = vec![format!("ms for {SECONDS} s")];
    columns.extend(levels.iter().map(|(name, _)| format!("Upbeat, {name}")));
    columns.extend(["web-audio-api", "fundsp"].map(String::from));
    heading(&Vec::from_iter(columns.iter().map(String::as_str)));
    let mut rows = Vec::new();
    for (name, voices, _) in workloads::ALL {
        let score = rig::instructions(name, None, SECONDS)?;
        let mut times = vec![Vec::new(); columns.len() - 1];
        for _ in 0..ROUNDS {
            let mut runs = Vec::new();
            for &(_, level) in &levels {
                runs.push(Some(ours(&score, level)?));
            }
            for engine in &columns[1 + levels.len()..] {
                runs.push(theirs(peers, engine, name)?);
            }
            for (index, run) in runs.iter().enumerate() {
                let (Some((time, level)), Some((_, expected))) = (run, runs[0]) else { continue };
                if !(-LEEWAY..LEEWAY).contains(&(20.0 * (level / expected).log10())) {
                    return Err(format!(
                        "{name} on {} has a level of {level}, not {expected}",
                        columns[index + 1]
                    )
                    .into());
                }
                times[index].push(1e3 * time);
            }
        }
        let times = Vec::from_iter(times.iter_mut().map(|t| (!t.is_empty()).then(|| median(t))));
        let cells = times.iter().map(|time| time.map_or(String::new(), |ms| format!("{ms:.0}")));
        println!("| {name}-{voices} | {} |", Vec::from_iter(cells).join(" | "));
        rows.push((format!("{name}-{voices}"), times));
    }
    summarise(&columns[1..], &rows);
    Ok(std::fs::write(chart, chart::draw(&columns, &rows))?)
}

/// `engines` has Upbeat on each instruction set, then web-audio-api, then fundsp.
fn summarise(engines: &[String], rows: &[(String, Vec<Option<f64>>)]) {
    let web_audio = engines.len() - 2;
    let fundsp = engines.len() - 1;
    println!();
    for (ours, engine) in engines[..web_audio].iter().enumerate() {
        let lead = |times: &[Option<f64>], peer: usize| Some(times[peer]? / times[ours]?);
        let logs = rows.iter().filter_map(|(_, times)| lead(times, web_audio)).map(f64::ln);
        let mean = (logs.sum::<f64>() / rows.len() as f64).exp();
        println!("- {engine}, against web-audio-api: {mean:.1} times as fast (geometric mean)");
        // fundsp is built for AVX2, so SSE2 is not held against it.
        for (name, times) in rows.iter().filter(|_| !engine.ends_with("SSE2")) {
            if let Some(lead) = lead(times, fundsp) {
                let aim = format!("{engine}, ahead of fundsp on {name}");
                verdict(&aim, format!("{lead:.1} times"), lead > 1.0);
            }
        }
    }
}

/// The instruction sets that this processor has, from the best down.
fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let levels = [
        best.as_avx512().map(|simd| ("AVX-512", Level::Avx512(simd))),
        best.as_avx2().map(|simd| ("AVX2", Level::Avx2(simd))),
        best.as_sse2().map(|simd| ("SSE2", Level::Sse2(simd))),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [Some((std::env::consts::ARCH, best))];
    levels.into_iter().flatten().collect()
}

/// Seconds and level. Unlike the peers' time, ours includes building the graph.
fn ours(mut score: &[Instruction], simd: Level) -> Result<(f64, f64)> {
    let mut output = vec![1.0; 2 * SECONDS as usize * RATE];
    let (time, played) = timed(|| {
        let mut bounce = Bounce::new(rig::format());
        bounce.renderer().use_level(simd);
        bounce.play(&mut score, &mut output)
    });
    played?;
    Ok((time, level(&output)))
}

fn theirs(peers: &Path, engine: &str, workload: &str) -> Result<Option<(f64, f64)>> {
    let run = Command::new(peers).args([engine, workload]).output()?;
    if !run.status.success() {
        return Err(String::from_utf8_lossy(&run.stderr).into());
    }
    let text = String::from_utf8(run.stdout)?;
    let Some((time, level)) = text.trim().split_once(' ') else { return Ok(None) };
    Ok(Some((time.parse()?, level.parse()?)))
}
