use crate::{Process, Room, wait_until};
use std::process::Stdio;

/// A JACK server with no hardware behind it. It ends when dropped.
pub struct Jack {
    _server: Process,
    room: Room,
}

impl Jack {
    /// Starts a server. The test must have [entered](Room::enter) the room.
    pub fn start(room: &Room, sample_rate: u32) -> Self {
        assert!(Room::entered().is_some(), "JACK servers take turns, through `Room::enter`");
        let mut command = room.command("jackd");
        // In synchronous mode the server waits for a slow client, where it would drop its events.
        command.args(["--no-realtime", "--sync", "--timeout", "2000", "-d", "dummy", "-p", "1024"]);
        command.arg("-r").arg(sample_rate.to_string()).stdout(Stdio::null());
        let server = room.serve(&mut command, "jack.log", || has_port(room, "system:playback_1"));
        Self { _server: server, room: room.clone() }
    }

    /// Plugs in a MIDI port, `NAME:out`, that plays a loop of `frames` until the result is dropped.
    /// Each note is its first frame, its key and its length in frames.
    pub fn sequencer(&self, name: &str, frames: u32, notes: &[(u32, u8, u32)]) -> Process {
        let mut command = self.room.command("jack_midiseq");
        command.arg(name).arg(frames.to_string()).stdout(Stdio::null()).stderr(Stdio::null());
        for &(start, key, length) in notes {
            command.args([start, key.into(), length].map(|number| number.to_string()));
        }
        let process = Process::spawn(&mut command);
        wait_until("the sequencer has a port", || has_port(&self.room, &format!("{name}:out")));
        process
    }
}

fn has_port(room: &Room, name: &str) -> bool {
    let output = room.command("jack_lsp").output().expect("jack_lsp runs");
    String::from_utf8_lossy(&output.stdout).lines().any(|line| line == name)
}
