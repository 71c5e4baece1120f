//! Headroom over time, as SVG: a panel for each rule, on one scale.

use crate::clicks::Measurement;

const LEFT: f64 = 56.0;
const WIDTH: f64 = 680.0;
const HEIGHT: f64 = 130.0;
/// From one panel to the next.
const PITCH: f64 = 190.0;
const LINE: &str = "#1f6fb2";
const MISS: &str = "#c8402a";

pub fn draw(runs: &[(&str, Measurement)], seconds: f64) -> String {
    let headrooms = runs.iter().flat_map(|(_, run)| &run.trace).map(|stats| 1e3 * stats.headroom);
    let top = (headrooms.fold(1.0, f64::max) / 20.0).ceil() * 20.0;
    let height = PITCH * runs.len() as f64;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 {height}" font-family="sans-serif" font-size="12">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
    ];
    for (index, (name, run)) in runs.iter().enumerate() {
        lines.push(format!(r#"<g transform="translate({LEFT} {})">"#, 30.0 + PITCH * index as f64));
        lines.extend(panel(name, run, seconds, top));
        lines.push("</g>".into());
    }
    lines.join("\n") + "\n</svg>\n"
}

/// `top` is the milliseconds at the top of the panel.
fn panel(name: &str, run: &Measurement, seconds: f64, top: f64) -> Vec<String> {
    let x = |time: f64| WIDTH * (time / seconds).min(1.0);
    let y = |milliseconds: f64| HEIGHT * (1.0 - milliseconds / top);
    let label = |x: f64, y: f64, anchor: &str, colour: &str, text: String| {
        format!(
            r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}" fill="{colour}">{text}</text>"#
        )
    };
    let misses = run.trace.last().map_or(0, |stats| stats.misses);
    let mut lines = vec![
        label(0.0, -10.0, "start", LINE, format!("Headroom under {name}")),
        label(WIDTH, -10.0, "end", MISS, format!("missed deadlines, marked below: {misses}")),
    ];
    for milliseconds in (0..=4).map(|step| top * f64::from(step) / 4.0) {
        let y = y(milliseconds);
        lines.push(format!(r#"<path d="M0 {y}h{WIDTH}" stroke="gainsboro"/>"#));
        lines.push(label(-6.0, y + 4.0, "end", "black", format!("{milliseconds} ms")));
    }
    for time in (0..=6).map(|step| seconds * f64::from(step) / 6.0) {
        lines.push(label(x(time), HEIGHT + 22.0, "middle", "black", format!("{time:.0} s")));
    }
    let point = |stats: &upbeat_engine::Stats| {
        format!("{:.0},{:.0}", x(stats.time), y(1e3 * stats.headroom))
    };
    let mut points: Vec<String> = run.trace.iter().map(point).collect();
    points.dedup();
    lines.push(format!(r#"<polyline points="{}" fill="none" stroke="{LINE}"/>"#, points.join(" ")));
    let missed = run.trace.windows(2).filter(|pair| pair[1].misses > pair[0].misses);
    let marks: String = missed.map(|pair| format!("M{:.0} {HEIGHT}v8", x(pair[1].time))).collect();
    lines.push(format!(r#"<path d="{marks}" stroke="{MISS}"/>"#));
    lines
}
