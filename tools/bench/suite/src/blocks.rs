//! The audio thread's time for each block, since the worst block is what a listener hears.

use crate::rig::{self, Rig};
use crate::{Result, heading, quantile, timed, verdict};
use std::{path::Path, process::Command};
use upbeat::score::{Instruction, Op};
use upbeat::{dsp::BLOCK, files::load_score, prelude::*};
use workloads::{RATE, SECONDS};

/// Seconds in a block.
const BUDGET: f64 = BLOCK as f64 / RATE as f64;

pub fn run(upbeat: &Path, song: &Path) -> Result {
    heading(&[
        "µs for a block of 2,667",
        "mean",
        "99.9th percentile",
        "worst",
        "worst in all three",
    ]);
    let reverb =
        report("a 4 s stereo reverb", &rig::instructions("reverb", Some(1), SECONDS)?, SECONDS)?;
    let churn = report("256 voices, 200 notes a second", &churn()?, SECONDS)?;
    let mut console = rig::instructions("console", None, SECONDS)?;
    report("the console", &console, SECONDS)?;
    // Cut off every 0.1 s and left to ring for as long, its filters pass through their whole tails.
    let players = console.iter().filter_map(|instruction| match instruction.op {
        Op::Start { node, .. } => Some(node),
        _ => None,
    });
    let players = Vec::from_iter(players);
    for step in 1..(SECONDS * 10.0) as u64 {
        let op =
            |node| if step % 2 == 1 { Op::Stop(node) } else { Op::Start { node, offset: 0.0 } };
        let at = step * RATE as u64 / 10;
        console.extend(players.iter().map(|&node| Instruction { at, op: op(node) }));
    }
    report("the console, decaying half the time", &console, SECONDS)?;

    let folder = std::env::temp_dir().join(format!("upbeat-bench-{}", std::process::id()));
    std::fs::create_dir(&folder)?;
    let render = |extra: &[&str]| -> Result {
        let mut command = Command::new(upbeat);
        command.current_dir(&folder).arg("render").arg(song).args(["-o", "song.wav"]).args(extra);
        let run = command.output()?;
        if run.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&run.stderr).into()) }
    };
    let (time, rendered) = timed(|| render(&[]));
    let saved = rendered.and_then(|()| render(&["--save-score", "song.jsonl"]));
    let score = saved.and_then(|()| Ok(load_score(folder.join("song.jsonl"))?));
    std::fs::remove_dir_all(&folder)?;
    let score = score?;
    let name = song.file_name().unwrap_or_default().to_string_lossy();
    let length = score.duration();
    report(&name, &Vec::from_iter(score.instructions()), length)?;
    println!("\n`upbeat render` takes {time:.2} s for the {length:.0} s of {name}.\n");
    for (name, time) in [("the reverb", reverb), ("256 voices", churn)] {
        let aim = format!("99.9th percentile with {name} under a quarter of a block");
        verdict(&aim, format!("{:.1}% of one", 100.0 * time / BUDGET), time < BUDGET / 4.0);
    }
    Ok(())
}

/// Prints a row for three runs of a score, and returns the 99.9th percentile of all their blocks.
///
/// This thread has no real-time priority. A spike of the renderer's own is in the same block of
/// each run, and one from another program is not, so the last column has only the former.
fn report(name: &str, score: &[Instruction], seconds: f64) -> Result<f64> {
    let runs = (0..3).map(|_| Rig::block_times(score, seconds)).collect::<Result<Vec<_>>>()?;
    let least = |block: usize| runs.iter().map(|run| run[block]).fold(f64::MAX, f64::min);
    let own = (0..runs[0].len()).map(least).fold(0.0, f64::max);
    let mut all = runs.concat();
    let figures = [mean(&all), quantile(&mut all, 0.999), quantile(&mut all, 1.0), own];
    let [mean, high, worst, own] = figures.map(|seconds| 1e6 * seconds);
    println!("| {name} | {mean:.1} | {high:.0} | {worst:.0} | {own:.0} |");
    Ok(figures[1])
}

/// What a scene sends that starts 200 notes a second, each sounding for 1.28 s.
fn churn() -> Result<Vec<Instruction>> {
    let tempo = Tempo::new(60.0);
    let mut notes = Voices::new(256);
    let scene = looping(move |env: &Env| {
        for step in tempo.steps(env, 200) {
            notes.play(step.time, 1.0, 36 + (step.index * 7 % 48) as u8);
        }
        speaker(notes.each(|key| {
            (sawtooth(hertz(key)), sawtooth(hertz(key) * 1.005))
                .lowpass(adsr(0.01, 0.9, 0.1, 0.28).peak(5_000.0))
                .gain(adsr(0.01, 0.5, 0.5, 0.28).peak(0.01))
                .pan(f64::from(key) / 24.0 - 2.5)
        }))
    });
    let take = Offline::new(RATE as u32).render(scene, SECONDS)?;
    Ok(upbeat::score::validate(rig::format(), take.instructions())?)
}

/// Finds how many polysynth voices take half of one core, on average.
pub fn capacity() -> Result {
    let mut voices = 256;
    let mut most = 0;
    let seconds = 2.0;
    heading(&["polysynth voices", "share of one core", "99th percentile block, µs"]);
    for _ in 0..6 {
        let score = rig::instructions("polysynth", Some(voices), seconds)?;
        // Every voice has been struck, and so is sweeping, by the end of the first quarter.
        let mut times = Rig::block_times(&score, seconds)?;
        let settled = times.len() / 4;
        let share = mean(&times[settled..]) / BUDGET;
        let high = quantile(&mut times[settled..], 0.99);
        println!("| {voices} | {:.0}% | {:.0} |", 100.0 * share, 1e6 * high);
        most = if share <= 0.5 { most.max(voices) } else { most };
        voices = (voices as f64 * 0.49 / share) as usize;
    }
    println!("\n{most} polysynth voices is the most that fitted in half of one core.");
    Ok(())
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
