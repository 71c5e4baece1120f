//! Running other programs.

use crate::{Result, limit};
use std::env;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Instant;

/// Points cargo at the finder of import circles, which is a workspace of its own.
pub const CIRCLES: &str = "--locked --manifest-path tools/circles/Cargo.toml --target-dir target";

/// The workspace's folder.
pub fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.ancestors().nth(2).expect("xtask lies inside the workspace")
}

/// The cargo that started us, in the workspace's folder, with arguments split at spaces.
pub fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root()).args(arguments.split_whitespace());
    // Cargo describes xtask in these. Build scripts that watch them would run again for no reason.
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            command.env_remove(name);
        }
    }
    command
}

/// Prints a command as a shell would show it.
pub fn show(command: &Command) {
    eprintln!("$ {}", describe(command));
}

/// Shows a command, runs it, and fails if it does.
pub fn run(command: &mut Command) -> Result {
    let status = start(command)?.wait()?;
    judge(command, status)
}

/// As [`run`], for a step of the tests, which must not hang.
pub fn run_within_limit(command: &mut Command) -> Result {
    let status = limit::wait(&mut start(command)?, Instant::now() + limit::SUITE)?;
    judge(command, status.ok_or_else(|| format!("`{}` ran out of time", describe(command)))?)
}

fn start(command: &mut Command) -> Result<Child> {
    show(command);
    Ok(command.spawn().map_err(|error| format!("cannot run `{}`: {error}", describe(command)))?)
}

fn judge(command: &Command, status: ExitStatus) -> Result {
    let line = describe(command);
    if status.success() { Ok(()) } else { Err(format!("`{line}` failed ({status})").into()) }
}

/// Runs a command in silence and says whether it worked.
pub fn succeeds(command: &mut Command) -> bool {
    let quiet = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    quiet.status().is_ok_and(|status| status.success())
}

/// Whether a program is on the `PATH`.
pub fn has_program(name: &str) -> bool {
    let file = format!("{name}{}", env::consts::EXE_SUFFIX);
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(&file).is_file())
}

fn describe(command: &Command) -> String {
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    let words = std::iter::once(program).chain(command.get_args());
    words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ")
}
