use rustix::process::{Pid, Signal, kill_process};
use std::fs;
use std::process::{Child, Command, ExitStatus, Output};
use std::time::{Duration, Instant};
use tempfile::NamedTempFile;

/// Runs a command to its end, as [`Command::output`] does, but panics if it hangs.
#[track_caller]
pub fn run(command: &mut Command) -> Output {
    // Files, unlike pipes, never fill up and are not held open by a child's children.
    let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().expect("a temporary file"));
    command.stdout(stdout.reopen().expect("a second handle"));
    command.stderr(stderr.reopen().expect("a second handle"));
    let status = Process::spawn(command).wait(Duration::from_secs(120));
    let Some(status) = status else { panic!("{command:?} hung") };
    let read = |file: NamedTempFile| fs::read(file.path()).expect("the file is still there");
    Output { status, stdout: read(stdout), stderr: read(stderr) }
}

/// A child process that is ended, by its id, when this is dropped.
pub struct Process(Child);

impl Process {
    /// Starts a command.
    #[track_caller]
    pub fn spawn(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| {
            panic!("cannot start {:?}: {error}; try `cargo xtask test`", command.get_program())
        }))
    }

    /// The child, for its pipes and its id.
    pub fn child(&mut self) -> &mut Child {
        &mut self.0
    }

    /// How it ended, if it has.
    pub fn ended(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().expect("the process is our child")
    }

    /// Waits for it to end, for no longer than `limit`.
    pub fn wait(&mut self, limit: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        while self.ended().is_none() && start.elapsed() < limit {
            std::thread::sleep(Duration::from_millis(5));
        }
        self.ended()
    }

    /// Does what Ctrl-C would.
    pub fn interrupt(&mut self) {
        self.signal(Signal::INT);
    }

    /// Ends it with no chance to tidy up.
    pub fn kill(&mut self) {
        self.signal(Signal::KILL);
        self.0.wait().expect("the process is our child");
    }

    /// Stops it running, or lets it go on.
    pub fn set_frozen(&mut self, frozen: bool) {
        self.signal(if frozen { Signal::STOP } else { Signal::CONT });
    }

    fn signal(&mut self, signal: Signal) {
        // Once a child has been reaped, its id may be someone else's.
        if self.ended().is_none() {
            let _ = kill_process(Pid::from_child(&self.0), signal);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.signal(Signal::TERM);
        self.set_frozen(false);
        if self.wait(Duration::from_secs(5)).is_none() {
            self.kill();
        }
    }
}
