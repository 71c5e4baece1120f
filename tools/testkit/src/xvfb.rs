use crate::{Process, Room, run, wait_until};
use std::ffi::OsStr;
use std::fs::File;
use std::process::Command;

/// An X server with no screen behind it. It ends when dropped.
pub struct Xvfb {
    _server: Process,
    room: Room,
    display: String,
}

impl Xvfb {
    /// Starts a server of 1280 by 960 pixels on a free display.
    pub fn start(room: &Room) -> Self {
        let mut command = room.command("Xvfb");
        command.args("-displayfd 1 -nolisten tcp -noreset -screen 0 1280x960x24".split(' '));
        command.stdout(File::create(room.path("display")).expect("the room is writable"));
        let server = room.serve(&mut command, "xvfb.log", || room.read("display").ends_with('\n'));
        let display = format!(":{}", room.read("display").trim());
        Self { _server: server, room: room.clone(), display }
    }

    /// A command that runs in the room, on this display.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = self.room.command(program);
        command.env("DISPLAY", &self.display);
        command
    }

    /// Runs xdotool, with arguments split at spaces, and returns what it printed.
    #[track_caller]
    pub fn xdotool(&self, arguments: &str) -> String {
        self.try_xdotool(arguments).unwrap_or_else(|| panic!("xdotool {arguments} failed"))
    }

    /// Waits for a window with `word` in its title, gives it the keyboard, and returns its id.
    pub fn focus(&self, word: &str) -> String {
        let mut found = None;
        wait_until("the window shows", || {
            found = self.try_xdotool(&format!("search --onlyvisible --limit 1 --name {word}"));
            found.is_some()
        });
        let id = found.unwrap_or_default();
        self.xdotool(&format!("windowfocus --sync {id}"));
        id
    }

    fn try_xdotool(&self, arguments: &str) -> Option<String> {
        let output = run(self.command("xdotool").args(arguments.split(' ')));
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }
}
