//! Three workloads on fundsp, as static single-precision graphs run in blocks: its fastest form.

use crate::{buffer, number};
use fundsp::prelude32::*;
use serde_json::Value;
use std::sync::Arc;
use std::time::{Duration, Instant};
use workloads::{RATE, SECONDS, Workload, level};

pub fn render(name: &str, workload: &Workload) -> Option<(Duration, f64)> {
    let of_kind = |kind: &str| Vec::from_iter(workload.lines.iter().filter(|l| l["kind"] == kind));
    let oscillators = of_kind("oscillator");
    let gains = of_kind("gain");
    let filters = of_kind("filter");
    let hertz = |index: u64| number(oscillators[index as usize], "frequency") as f32;
    let gain = |index: u64| number(gains[index as usize], "gain") as f32;
    Some(match name {
        "sines" => {
            let half =
                |half| sumi::<U128, _, _>(|n| sine_hz(hertz(2 * n + half)) * gain(2 * n + half));
            time((half(0) + half(1)) >> split::<U2>())
        }
        "fm" => {
            let voice = |n| {
                let frequency = sine_hz(hertz(2 * n)) * gain(2 * n) + hertz(2 * n + 1);
                (frequency >> sine()) * gain(2 * n + 1)
            };
            time(sumi::<U64, _, _>(voice) >> split::<U2>())
        }
        "console" => {
            let waves = Vec::from_iter(workload.sounds.iter().map(|sound| {
                let mut wave = Wave::from_samples(RATE as f64, &sound[0]);
                wave.push_channel(&sound[1]);
                Arc::new(wave)
            }));
            let players = of_kind("player");
            let side = |n: u64, channel| {
                let [a, b, c, d] =
                    [0, 1, 2, 3].map(|band| settings(filters[4 * n as usize + band]));
                let shelf = std::f32::consts::FRAC_1_SQRT_2;
                (playwave(&waves[buffer(players[n as usize])], channel, Some(0))
                    >> lowshelf_hz(a.0, shelf, a.1)
                    >> bell_hz(b.0, 1.0, b.1)
                    >> bell_hz(c.0, 1.0, c.1)
                    >> highshelf_hz(d.0, shelf, d.1))
                    * gain(n)
            };
            time(sumi::<U32, _, _>(|n| side(n, 0) | side(n, 1)))
        }
        _ => return None,
    })
}

fn settings(filter: &Value) -> (f32, f32) {
    (number(filter, "frequency") as f32, db_amp(number(filter, "gain") as f32))
}

fn time(mut graph: impl AudioUnit) -> (Duration, f64) {
    graph.set_sample_rate(RATE as f64);
    let mut block = BufferVec::new(2);
    let mut output = vec![1.0; 2 * SECONDS as usize * RATE];
    let began = Instant::now();
    for chunk in output.chunks_mut(2 * MAX_BUFFER_SIZE) {
        graph.process(MAX_BUFFER_SIZE, &BufferRef::empty(), &mut block.buffer_mut());
        for (channel, samples) in chunk.chunks_mut(MAX_BUFFER_SIZE).enumerate() {
            samples.copy_from_slice(block.channel_f32(channel));
        }
    }
    (began.elapsed(), level(&output))
}
