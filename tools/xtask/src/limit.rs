//! Time limits on other programs.

use crate::Result;
use std::fs;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

/// How long a suite may take, with its first build, on a busy machine.
pub const SUITE: Duration = Duration::from_secs(45 * 60);

/// How long one test program may run. It is there to end a hang, not to time anything.
const PROGRAM: Duration = Duration::from_secs(15 * 60);

/// Begins the line that tells of a test program that gave no result of its own.
pub const UNFINISHED: &str = "unfinished: ";

/// Runs a test program for cargo, and says so if it hangs or crashes.
pub fn guard(arguments: &[String]) -> Result {
    let (program, arguments) = arguments.split_first().ok_or("name a program to run")?;
    let mut child = Command::new(program).args(arguments).spawn()?;
    let cause = match wait(&mut child, Instant::now() + PROGRAM)? {
        Some(status) => match status.code() {
            Some(code @ (0 | 101)) => std::process::exit(code),
            _ => status.to_string(),
        },
        None => format!("still running after {PROGRAM:?}"),
    };
    println!("\n{UNFINISHED}{program} ({cause})");
    std::process::exit(101)
}

/// Waits for a child. At the deadline it is ended, with all that it started, and gives nothing.
pub fn wait(child: &mut Child, deadline: Instant) -> Result<Option<ExitStatus>> {
    while child.try_wait()?.is_none() {
        if Instant::now() > deadline {
            let descendants = descendants(&child.id().to_string());
            child.kill()?;
            if !descendants.is_empty() {
                Command::new("sh")
                    .args(["-c", r#"kill -9 "$@""#, "sh"])
                    .args(descendants)
                    .output()?;
            }
            child.wait()?;
            return Ok(None);
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    Ok(Some(child.wait()?))
}

/// The ids of the processes under this one, where the system tells them.
fn descendants(id: &str) -> Vec<String> {
    let mut found = Vec::new();
    for thread in fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten() {
        let children = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
        for child in children.split_whitespace() {
            found.push(child.to_owned());
            found.extend(descendants(child));
        }
    }
    found
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use std::io::Read;
    use std::process::Stdio;

    #[test]
    fn a_program_that_hangs_is_ended_with_what_it_started() {
        let mut shell = Command::new("sh");
        shell.args(["-c", "(sleep 100; echo survived) & echo; wait"]).stdout(Stdio::piped());
        let mut child = shell.spawn().unwrap();
        let mut printed = child.stdout.take().unwrap();
        printed.read_exact(&mut [0]).unwrap();
        while descendants(&child.id().to_string()).len() < 2 {
            std::thread::yield_now();
        }
        assert!(wait(&mut child, Instant::now()).unwrap().is_none());
        assert_eq!(std::io::read_to_string(printed).unwrap(), "");
    }
}
