//! The waveform and spectrum of what is played.

use crate::dom::{Edit, find, line};
use web_sys::AnalyserNode;

/// The side of the scope's square of coordinates, which the page stretches.
const SIZE: f64 = 1_000.0;
/// The analyser's window. Half is drawn, and the other half is room to find a start.
pub const FRAMES: usize = 4_096;
const BANDS: usize = 72;

#[derive(Default)]
pub struct Scope {
    /// The recent peak, which fills the height.
    reach: f32,
}

impl Scope {
    pub fn draw(&mut self, analyser: &AnalyserNode) {
        let mut samples = vec![0.0; FRAMES];
        analyser.get_float_time_domain_data(&mut samples);
        let peak = samples.iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
        self.reach = peak.max(self.reach * 0.995).max(0.1);
        // Starting at the steepest rise through zero holds a steady tone still.
        let rise = |&n: &usize| samples[n] <= 0.0 && samples[n + 1] > 0.0;
        let slope = |n: usize| samples[n + 1] - samples[n];
        let start = (0..FRAMES / 2).filter(rise).max_by(|&a, &b| slope(a).total_cmp(&slope(b)));
        let shown = samples[start.unwrap_or(0)..].iter().step_by(2).take(SIZE as usize + 1);
        let height = |sample: f32| SIZE * (0.5 - 0.36 * f64::from(sample / self.reach));
        find("wave").set("d", line(shown.enumerate().map(|(x, &y)| (x as f64, height(y)))));
        let level =
            if peak > 1e-5 { format!("{:.1} dB", 20.0 * peak.log10()) } else { "silent".into() };
        find("level").say(&level);

        let mut decibels = vec![0.0; FRAMES / 2];
        analyser.get_float_frequency_data(&mut decibels);
        // Equal steps in pitch, over the eight and a half octaves from the fourth bin.
        let edge = |band: usize| (4.0 * (8.5 * band as f64 / BANDS as f64).exp2()) as usize;
        let bar = |band: usize| {
            let loudest =
                decibels[edge(band)..=edge(band + 1)].iter().copied().fold(-100.0, f32::max);
            let x = (band as f64 + 0.5) * SIZE / BANDS as f64;
            line([(x, SIZE), (x, SIZE * (1.0 - f64::from(loudest + 100.0) / 100.0))])
        };
        find("spectrum").set("d", (0..BANDS).map(bar).collect::<String>());
    }

    pub fn clear() {
        find("wave").set("d", line([(0.0, SIZE / 2.0), (SIZE, SIZE / 2.0)]));
        find("spectrum").set("d", "");
        find("level").say("silent");
    }
}
