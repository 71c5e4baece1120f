//! Records a click track while every core is kept busy. `cargo xtask headroom` uses this too.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;
use upbeat_engine::backend::Status;
use upbeat_engine::easing::Easing;
use upbeat_engine::ticker::ThreadTicker;
use upbeat_engine::time::Tempo;
use upbeat_engine::{Env, Setup, Stats, launch, looping};
use upbeat_graph::param::{Gate, envelope};
use upbeat_graph::signal::*;
use upbeat_native::Output;
use upbeat_testkit::PulseAudio;

const CLICKS_A_SECOND: u32 = 10;
const SPACING: usize = 48_000 / CLICKS_A_SECOND as usize;
/// Click `n` is this high, times `n + 1`, so a recorded click tells its own time.
const HEIGHT: f64 = 1.0 / 4096.0;
/// Seconds of scene time within which a report explains an uneven gap.
const NEAR: f64 = 0.5;

pub struct Measurement {
    /// What the handle said, about every 10 ms.
    pub trace: Vec<Stats>,
    /// Gaps between clicks that should have been heard.
    pub gaps: usize,
    /// Those that were not exact to the sample, or lacked a click.
    pub uneven: usize,
    /// Those of them with no miss or underrun reported near by: each one's number and length.
    pub unexplained: Vec<(usize, Option<usize>)>,
}

impl Measurement {
    pub fn summary(&self) -> String {
        let Self { trace, gaps, uneven, unexplained } = self;
        let Stats { frames, misses, underruns, .. } = trace[trace.len() - 1];
        let headrooms = || trace.iter().map(|stats| 1e3 * stats.headroom);
        let mean = headrooms().sum::<f64>() / trace.len() as f64;
        let most = headrooms().fold(0.0, f64::max);
        format!(
            "{misses} misses in {frames} frames, {underruns} underruns; headroom {mean:.1} ms mean, \
             {most:.1} ms most; {uneven} of {gaps} gaps uneven, with no report {unexplained:?}"
        )
    }
}

pub fn measure(
    pulse: &PulseAudio,
    easing: impl Easing + Send + 'static,
    buffer_size: u32,
    seconds: f64,
) -> Measurement {
    let recording = pulse.record();
    let done = AtomicBool::new(false);
    let trace = thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(2, usize::from) {
            scope.spawn(|| (0_u64..).map(std::hint::black_box).find(|_| done.load(Relaxed)));
        }
        let trace = scope.spawn(|| play(easing, buffer_size, seconds)).join();
        done.store(true, Relaxed);
        trace.expect("the clicks play")
    });
    recording.wait(0.2);

    let gaps = (seconds * f64::from(CLICKS_A_SECOND)) as usize - 1;
    let mut onsets = vec![None; gaps + 1];
    for (frame, pair) in recording.channel(0).windows(2).enumerate() {
        if pair[0] == 0.0 && pair[1] > 0.0 {
            let click = (f64::from(pair[1]) / HEIGHT).round() as usize;
            onsets
                .get_mut(click.wrapping_sub(1))
                .into_iter()
                .for_each(|onset| *onset = Some(frame));
        }
    }
    let length = |gap: usize| onsets[gap + 1]?.checked_sub(onsets[gap]?);
    let faults_by = |time: f64| {
        let stats = trace.iter().rfind(|stats| stats.time <= time);
        stats.map_or(0, |stats| stats.misses + stats.underruns)
    };
    let is_unexplained = |gap: &usize| {
        let time = *gap as f64 / f64::from(CLICKS_A_SECOND);
        faults_by(time - NEAR) == faults_by(time + NEAR)
    };
    let uneven = || (0..gaps).filter(|&gap| length(gap) != Some(SPACING));
    Measurement {
        gaps,
        uneven: uneven().count(),
        unexplained: uneven().filter(is_unexplained).map(|gap| (gap, length(gap))).collect(),
        trace,
    }
}

fn play(easing: impl Easing + Send + 'static, buffer_size: u32, seconds: f64) -> Vec<Stats> {
    let tempo = Tempo::new(60.0);
    let mut last = (0.0, 0.0);
    let scene = looping(move |env: &Env| {
        for step in tempo.steps(env, CLICKS_A_SECOND) {
            last = (step.time, HEIGHT * (step.index + 1) as f64);
        }
        let click = envelope(0.0).step(last.1).wait(0.002).step(0.0);
        speaker(constant(click.gate(Gate::at(last.0))))
    });
    let mut setup = Setup::default();
    setup.easing = Box::new(easing);
    let output = Output::default().sample_rate(48_000).buffer_size(buffer_size).open().unwrap();
    let handle = launch(scene.lasting(seconds), output, ThreadTicker::default(), setup).unwrap();
    let mut trace = Vec::new();
    while handle.status() != Status::Closed {
        thread::sleep(Duration::from_millis(10));
        trace.push(handle.stats());
    }
    handle.wait().unwrap();
    trace
}
