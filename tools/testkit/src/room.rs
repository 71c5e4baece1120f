use crate::Process;
use crate::stall::SPOILT;
use rustix::process::{Pid, Signal, getuid, kill_process, kill_process_group};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};
use tempfile::TempDir;

/// Holds the room's folder in a process that has entered it.
const INSIDE: &str = "UPBEAT_TEST_ROOM";

/// The file that holds the id of a running server that is in a process group of its own.
pub(crate) const STRAY: &str = "stray.pid";

/// A private folder, and an environment in which audio clients find only the servers started in it.
#[derive(Clone)]
pub struct Room {
    folder: PathBuf,
    /// Removes the folder, in the process that made it.
    _owner: Option<Arc<TempDir>>,
}

impl Room {
    /// A room for other programs, which are started with [`command`](Self::command).
    #[expect(clippy::new_without_default, reason = "it makes a folder")]
    pub fn new() -> Self {
        let folder = TempDir::with_prefix("upbeat-").expect("a temporary folder");
        let room = Self { folder: folder.path().into(), _owner: Some(Arc::new(folder)) };
        room.set_alsa_devices("pcm.default { type pulse  hint.description \"The room\" }");
        fs::write(room.path("client.conf"), "autospawn = no\n").expect("the room is writable");
        room
    }

    /// Runs the calling test inside a room, for tests that open devices themselves.
    ///
    /// Audio libraries find their servers through the environment, which threads cannot safely
    /// change, so the test is run again in a process of its own. Such tests run one at a time.
    pub fn enter(test: impl FnOnce(&Room)) {
        if let Some(room) = Self::entered() {
            test(&room);
            return fs::write(room.path("passed"), "").expect("the room is writable");
        }
        let name = thread::current().name().expect("a test's thread bears its name").to_owned();
        let lock = env::temp_dir().join(format!("upbeat-tests-{}.lock", getuid().as_raw()));
        let turn = File::options().create(true).append(true).open(lock).expect("a lock file");
        turn.lock().expect("a turn");

        let room = Self::new();
        let log = File::create(room.path("test.log")).expect("the room is writable");
        let mut command = room.this_program();
        command.args(["--exact", &name, "--nocapture"]).process_group(0);
        command.stdout(log.try_clone().expect("a second handle")).stderr(log);
        let mut process = Process::spawn(command.env(JACK.0, JACK.1));
        let status = process.wait(Duration::from_secs(240));
        if !status.is_some_and(|status| status.success()) {
            // A test that hung or crashed has left its servers behind, in the group that it led.
            let _ = kill_process_group(Pid::from_child(process.child()), Signal::KILL);
            if let Some(stray) = room.read(STRAY).parse().ok().and_then(Pid::from_raw) {
                let _ = kill_process(stray, Signal::KILL);
            }
        }
        for line in room.read("test.log").lines() {
            if line.contains(SPOILT) {
                let _ = writeln!(std::io::stderr(), "{name}: {line}");
            }
            // Marked, so that the inner run's result is not counted as another test's.
            println!("| {line}");
        }
        let passed = room.path("passed").exists() && status.is_some_and(|status| status.success());
        assert!(passed, "{name} failed in its room ({status:?})");
    }

    /// A command that runs this program again, inside the room.
    pub fn this_program(&self) -> Command {
        let mut command = self.command(env::current_exe().expect("this program's path"));
        command.env(INSIDE, &self.folder);
        command
    }

    /// The room that this process runs in, if it was started as [`this_program`](Self::this_program).
    pub fn entered() -> Option<Self> {
        env::var_os(INSIDE).map(|folder| Self { folder: folder.into(), _owner: None })
    }

    /// A path in the room's folder.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.join(name)
    }

    /// The text of a file in the room, or nothing if there is none.
    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    /// Replaces the whole of ALSA's configuration. At first there is one device, the default,
    /// which leads to the room's [`PulseAudio`](crate::PulseAudio).
    pub fn set_alsa_devices(&self, configuration: &str) {
        let draft = self.path("alsa.draft");
        fs::write(&draft, configuration).expect("the room is writable");
        fs::rename(draft, self.path("alsa.conf")).expect("the room is writable");
    }

    /// The variables that lead a program to this room's servers.
    pub fn environment(&self) -> Vec<(&'static str, OsString)> {
        let jack = if Self::entered().is_some() { JACK.1 } else { "upbeat-absent" };
        vec![
            ("XDG_RUNTIME_DIR", self.folder.clone().into()),
            ("ALSA_CONFIG_PATH", self.path("alsa.conf").into()),
            ("PULSE_SERVER", format!("unix:{}", self.path("pulse.sock").display()).into()),
            ("PULSE_CLIENTCONFIG", self.path("client.conf").into()),
            ("PULSE_COOKIE", self.path("cookie").into()),
            ("PULSE_STATE_PATH", self.path("state").into()),
            (JACK.0, jack.into()),
            ("JACK_NO_START_SERVER", "1".into()),
            ("JACK_NO_AUDIO_RESERVATION", "1".into()),
        ]
    }

    /// A command that runs in this room, with no display.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.envs(self.environment()).stdin(Stdio::null());
        for name in ["DISPLAY", "WAYLAND_DISPLAY", "PULSE_SINK", "PULSE_SOURCE"] {
            command.env_remove(name);
        }
        command
    }

    /// Starts a server with its messages going to `log`, and waits until it is `ready`.
    pub(crate) fn serve(
        &self,
        command: &mut Command,
        log: &str,
        mut ready: impl FnMut() -> bool,
    ) -> Process {
        let file = File::create(self.path(log)).expect("the room is writable");
        let mut server = Process::spawn(command.stderr(file));
        crate::wait_until(&format!("{:?} is ready", command.get_program()), || {
            assert!(server.ended().is_none(), "{command:?} ended:\n{}", self.read(log));
            ready()
        });
        server
    }
}

/// JACK has eight places for server names, and frees a crashed server's only when its name is used
/// again. So all rooms use one name, in turn.
const JACK: (&str, &str) = ("JACK_DEFAULT_SERVER", "upbeat-test");
