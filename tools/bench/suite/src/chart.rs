//! The throughput table as a dot plot on a logarithmic axis.

const WIDTH: f64 = 760.0;
const LEFT: f64 = 120.0;
const TOP: f64 = 64.0;
const ROW: f64 = 28.0;
const TICKS: [f64; 7] = [10.0, 30.0, 100.0, 300.0, 1_000.0, 3_000.0, 10_000.0];
const OURS: [&str; 3] = ["#08519c", "#4292c6", "#9ecae1"];
const PEERS: [&str; 2] = ["#d95f02", "#636363"];

/// `columns` has the axis's title, then Upbeat's series, then the two peers'.
pub fn draw(columns: &[String], rows: &[(String, Vec<Option<f64>>)]) -> String {
    let x = |ms: f64| LEFT + (WIDTH - LEFT - 30.0) * (ms / TICKS[0]).log10().clamp(0.0, 3.0) / 3.0;
    let bottom = TOP + ROW * rows.len() as f64;
    let ours = columns.len() - 1 - PEERS.len();
    let mark = |series: usize, x: f64, y: f64| match series.checked_sub(ours) {
        None => format!(r#"<circle cx="{x:.1}" cy="{y}" r="5.5" fill="{}"/>"#, OURS[series]),
        Some(peer) => {
            format!(r#"<path d="M{x:.1} {y}m0-7l7 7-7 7-7-7z" fill="{}"/>"#, PEERS[peer])
        }
    };
    let text = |x: f64, y: f64, anchor: &str, words: &str| {
        format!(r#"<text x="{x:.1}" y="{}" text-anchor="{anchor}">{words}</text>"#, y + 4.5)
    };
    let line = |path: String| format!(r##"<path d="{path}" stroke="#e2e2e2"/>"##);
    let height = bottom + 28.0;
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13">"#
        ),
        format!(r#"<rect width="{WIDTH}" height="{height}" fill="white"/>"#),
        text(
            LEFT,
            16.0,
            "start",
            &format!("Rendering time, {} of stereo (less is better)", columns[0]),
        ),
    ];
    let mut left = LEFT + 6.0;
    for (series, name) in columns[1..].iter().enumerate() {
        parts.extend([mark(series, left, 42.0), text(left + 11.0, 42.0, "start", name)]);
        left += 32.0 + 7.0 * name.len() as f64;
    }
    for tick in TICKS {
        parts.push(line(format!("M{:.1} {TOP}V{bottom}", x(tick))));
        parts.push(text(x(tick), bottom + 12.0, "middle", &tick.to_string()));
    }
    for (index, (name, times)) in rows.iter().enumerate() {
        let y = TOP + ROW * (index as f64 + 0.5);
        parts.extend([
            line(format!("M{LEFT} {y}H{}", x(f64::MAX))),
            text(LEFT - 10.0, y, "end", name),
        ]);
        let marks = times.iter().enumerate().rev();
        parts.extend(marks.filter_map(|(series, &time)| Some(mark(series, x(time?), y))));
    }
    parts.join("\n") + "\n</svg>\n"
}
