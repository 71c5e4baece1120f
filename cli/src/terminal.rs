//! What the command tells its user. All of it goes to standard error.

use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{Write, stderr};
use std::path::Path;
use std::time::{Duration, Instant};
use upbeat::Error;

/// Prints a line. Unlike `eprintln!`, it does not panic if nobody is listening.
pub fn say(line: impl Display) {
    _ = writeln!(stderr(), "{line}");
}

pub fn warn(file: &Path, warnings: &[Error]) {
    for warning in warnings {
        say(format_args!("warning: {}: {warning}", file.display()));
    }
}

/// Minutes and seconds.
pub fn clock(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    format!("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10)
}

/// A bar that appears on a terminal once the work has proved long, and is gone when it ends.
pub struct Progress {
    began: Instant,
    seconds: f64,
    bar: Option<ProgressBar>,
}

impl Progress {
    const PATIENCE: Duration = Duration::from_millis(300);

    pub fn new(seconds: f64) -> Self {
        Self { began: Instant::now(), seconds, bar: None }
    }

    pub fn show(&mut self, done: f64) {
        if self.began.elapsed() < Self::PATIENCE {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%");
            ProgressBar::new(10_000).with_style(style.expect("the template is fixed"))
        });
        bar.set_position((done / self.seconds * 10_000.0) as u64);
        bar.set_message(format!("{} / {}", clock(done.min(self.seconds)), clock(self.seconds)));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
