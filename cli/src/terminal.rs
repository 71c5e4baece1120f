//! What the command tells its user: results on standard output, and all else on standard error.

use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{ErrorKind::BrokenPipe, Write, stderr, stdout};
use std::path::Path;
use std::time::{Duration, Instant};
use upbeat::{Error, limits};

/// Prints a line. Unlike `eprintln!`, it does not panic if nobody is listening.
pub fn say(line: impl Display) {
    _ = writeln!(stderr(), "{line}");
}

/// Prints a result. A reader that has seen enough, as `head` has, is no fault.
pub fn print(text: &str) -> Result<(), Error> {
    match stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != BrokenPipe => {
            Err(Error::from(error).context("standard output"))
        }
        _ => Ok(()),
    }
}

pub fn warn(file: &Path, warnings: &[Error]) {
    for warning in warnings {
        say(format_args!("warning: {}: {warning}", file.display()));
    }
}

/// Reads a time from the command line.
pub fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=limits::SECONDS).contains(seconds));
    seconds.ok_or_else(|| format!("expected seconds, from 0 to {}", limits::SECONDS))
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

    /// Work that has no end shows no bar.
    pub fn new(seconds: f64) -> Self {
        Self { began: Instant::now(), seconds, bar: None }
    }

    /// Prints a line above the bar.
    pub fn say(&self, line: impl Display) {
        match &self.bar {
            Some(bar) => bar.suspend(|| say(line)),
            None => say(line),
        }
    }

    pub fn show(&mut self, done: f64) {
        if self.seconds.is_infinite() || self.began.elapsed() < Self::PATIENCE {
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
