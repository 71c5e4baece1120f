use crate::room::STRAY;
use crate::{Process, Room, wait_until};
use std::fs::{self, File};
use std::process::Stdio;
use std::time::Duration;

/// A JACK server with no hardware behind it. It ends when dropped.
pub struct Jack {
    server: Process,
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
        let mut server =
            room.serve(&mut command, "jack.log", || has_port(room, "system:playback_1"));
        // It leaves the test's process group, so the room must know of it.
        fs::write(room.path(STRAY), server.child().id().to_string()).expect("the room is writable");
        Self { server, room: room.clone() }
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

    /// Makes the server hang with its connections open, or lets it go on.
    pub fn set_frozen(&mut self, frozen: bool) {
        self.server.set_frozen(frozen);
    }

    /// The names of all ports.
    pub fn ports(&self) -> Vec<String> {
        ports(&self.room)
    }
}

impl Drop for Jack {
    fn drop(&mut self) {
        let _ = fs::remove_file(self.room.path(STRAY));
    }
}

fn has_port(room: &Room, name: &str) -> bool {
    ports(room).iter().any(|port| port == name)
}

/// libjack can deadlock in closing a client while another arrives. The list is whole by then, so
/// it is written a line at a time, and a lister that has written it need not end by itself.
fn ports(room: &Room) -> Vec<String> {
    let list = File::create(room.path("ports")).expect("the room is writable");
    let mut command = room.command("stdbuf");
    command.args(["-oL", "jack_lsp"]).stdout(list).stderr(Stdio::null());
    let mut lister = Process::spawn(&mut command);
    wait_until("JACK lists its ports", || {
        lister.ended().is_some() || !room.read("ports").is_empty()
    });
    if lister.wait(Duration::from_secs(5)).is_none() {
        lister.kill();
    }
    room.read("ports").lines().map(Into::into).collect()
}
