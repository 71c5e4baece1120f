//! Counts tests from what their programs print.

use crate::Result;
use crate::limit::UNFINISHED;
use std::fmt;
use std::time::Instant;

#[derive(Default)]
pub struct Tally {
    passed: usize,
    failed: usize,
    /// The tests and programs that have failed in the suite that is running.
    culprits: Vec<String>,
    /// Whether the lines being read are a test program's list of its failures.
    in_list: bool,
    /// The summary's lines for the suites that have run.
    lines: Vec<String>,
}

impl Tally {
    /// Runs a suite. If it fails with no test to blame, as when it does not build, that is one failure.
    pub fn suite(&mut self, name: &str, run: impl FnOnce(&mut Self) -> Result) {
        let began = Instant::now();
        let failed_before = self.failed;
        if let Err(error) = run(self)
            && self.failed == failed_before
        {
            self.fail(&error.to_string());
        }
        let verdict = if self.failed == failed_before { "ok" } else { "FAILED" };
        self.lines.push(format!("{name}: {verdict}, in {} s", began.elapsed().as_secs()));
        self.lines.extend(self.culprits.drain(..).map(|culprit| format!("    {culprit}")));
    }

    /// Takes note of one line of `cargo test`'s output.
    pub fn read(&mut self, line: &str) {
        if let Some(result) = line.strip_prefix("test result: ") {
            self.passed += number_before(" passed", result);
            self.failed += number_before(" failed", result);
        } else if let Some(program) = line.strip_prefix(UNFINISHED) {
            self.fail(program);
        } else if let Some(test) = line.strip_prefix("    ").filter(|_| self.in_list) {
            return self.culprits.push(test.into());
        }
        self.in_list = line == "failures:";
    }

    /// Takes in the suites that ran beside these.
    pub fn add(&mut self, other: Self) {
        self.passed += other.passed;
        self.failed += other.failed;
        self.lines.extend(other.lines);
    }

    pub fn failed(&self) -> usize {
        self.failed
    }

    fn fail(&mut self, culprit: &str) {
        self.failed += 1;
        self.culprits.push(culprit.into());
    }
}

fn number_before(word: &str, text: &str) -> usize {
    let number = || text.split_once(word)?.0.rsplit(' ').next()?.parse().ok();
    number().unwrap_or(0)
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        write!(f, "{} passed, {} failed", self.passed, self.failed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PRINTED: &str = "\
test result: ok. 12 passed; 0 failed; 0 ignored
failures:

---- tone stdout ----
    what the test printed
failures:
    tone

test result: FAILED. 3 passed; 1 failed; 0 ignored
unfinished: devices (signal: 11)";

    #[test]
    fn failed_tests_crashed_programs_and_broken_builds_each_count_once() {
        let mut tally = Tally::default();
        tally.suite("first", |tally| {
            PRINTED.lines().for_each(|line| tally.read(line));
            Err("cargo failed".into())
        });
        let mut beside = Tally::default();
        beside.suite("second", |_| Err("it does not build".into()));
        tally.add(beside);
        tally.suite("third", |_| Ok(()));
        let summary = tally.to_string();
        let lines: Vec<_> = summary.lines().filter_map(|line| line.split(", in ").next()).collect();
        let first = ["first: FAILED", "    tone", "    devices (signal: 11)"];
        let rest = ["second: FAILED", "    it does not build", "third: ok", "15 passed, 3 failed"];
        assert_eq!(lines, [&first[..], &rest].concat());
    }
}
