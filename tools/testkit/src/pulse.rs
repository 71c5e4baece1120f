use crate::{Process, Room, listen, run, wait_until};
use std::fs::{self, File};
use std::process::Stdio;
use tempfile::NamedTempFile;

/// A PulseAudio server whose speakers can be recorded and whose microphone can be played into.
pub struct PulseAudio {
    server: Process,
    room: Room,
    sample_rate: u32,
    channels: usize,
}

impl PulseAudio {
    /// Starts a stereo server at 48 kHz.
    pub fn start(room: &Room) -> Self {
        Self::with_format(room, 48_000, 2)
    }

    /// Starts a server. To restart one, [`kill`](Self::kill) it and start another in its room.
    pub fn with_format(room: &Room, sample_rate: u32, channels: usize) -> Self {
        let socket = room.path("pulse.sock");
        let _ = fs::remove_file(&socket);
        let mut command = room.command("pulseaudio");
        command.env("HOME", room.path("")).env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
        command.args(["-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"]);
        command.arg("--disable-shm");
        let map = channel_map(channels);
        for sink in ["speakers", "microphone"] {
            command.arg("-L").arg(format!(
                "module-null-sink sink_name={sink} rate={sample_rate} channels={channels} \
                 channel_map={map} format=float32le norewinds=1"
            ));
        }
        let socket = socket.display();
        command
            .arg("-L")
            .arg(format!("module-native-protocol-unix socket={socket} auth-anonymous=1"));
        let defaults = "set-default-sink speakers\nset-default-source microphone.monitor\n";
        fs::write(room.path("defaults.pa"), defaults).expect("the room is writable");
        command.arg("-F").arg(room.path("defaults.pa"));
        let server = room.serve(&mut command, "pulse.log", || ask(room, "sinks").is_some());
        Self { server, room: room.clone(), sample_rate, channels }
    }

    /// Ends the server as a crash would.
    pub fn kill(&mut self) {
        self.server.kill();
    }

    /// Makes the server hang with its connections open, or lets it go on.
    pub fn set_frozen(&mut self, frozen: bool) {
        self.server.set_frozen(frozen);
    }

    /// How many streams are open for playing.
    pub fn players(&self) -> usize {
        ask(&self.room, "sink-inputs").expect("the server answers").lines().count()
    }

    /// How many streams are open for recording, [`Recording`]s included.
    pub fn listeners(&self) -> usize {
        ask(&self.room, "source-outputs").expect("the server answers").lines().count()
    }

    /// Records the speakers. Whatever is played after this returns is caught.
    pub fn record(&self) -> Recording {
        let file = NamedTempFile::new_in(self.room.path("")).expect("the room is writable");
        let mut command = self.client("parec", "speakers.monitor", 20);
        let process = Process::spawn(command.stdout(file.reopen().expect("a second handle")));
        let Self { sample_rate, channels, .. } = *self;
        let recording = Recording { _process: process, file, sample_rate, channels };
        recording.wait(0.01);
        recording
    }

    /// Plays interleaved samples into the microphone, until they end or the result is dropped.
    pub fn speak(&self, samples: &[f32]) -> Process {
        let path = self.room.path("spoken.raw");
        let _ = fs::remove_file(&path);
        let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
        fs::write(&path, bytes).expect("the room is writable");
        let file = File::open(path).expect("the file was just written");
        Process::spawn(self.client("pacat", "microphone", 500).stdin(file))
    }

    fn client(&self, program: &str, device: &str, latency_ms: u32) -> std::process::Command {
        let mut command = self.room.command(program);
        command.args(["--raw", "--format=float32le", "--device", device]).stderr(Stdio::null());
        command.arg(format!("--rate={}", self.sample_rate));
        command.arg(format!("--channels={}", self.channels));
        command.arg(format!("--channel-map={}", channel_map(self.channels)));
        command.arg(format!("--latency-msec={latency_ms}"));
        command
    }
}

/// Channels in Web Audio's order.
fn channel_map(channels: usize) -> &'static str {
    match channels {
        1 => "mono",
        2 => "front-left,front-right",
        6 => "front-left,front-right,front-center,lfe,rear-left,rear-right",
        _ => panic!("there is no map for {channels} channels"),
    }
}

fn ask(room: &Room, list: &str) -> Option<String> {
    let output = run(room.command("pactl").args(["list", "short", list]));
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}

/// What a server's speakers have played. It grows until it is dropped.
pub struct Recording {
    _process: Process,
    file: NamedTempFile,
    sample_rate: u32,
    channels: usize,
}

impl Recording {
    /// Frames recorded so far.
    pub fn frames(&self) -> usize {
        self.file.as_file().metadata().expect("the file is open").len() as usize / 4 / self.channels
    }

    /// Waits until this many more seconds have been recorded.
    pub fn wait(&self, seconds: f64) {
        let goal = self.frames() + (seconds * f64::from(self.sample_rate)) as usize;
        std::thread::sleep(std::time::Duration::from_secs_f64(seconds));
        wait_until("the recording has grown", || self.frames() >= goal);
    }

    /// One channel of all that has been recorded so far.
    pub fn channel(&self, index: usize) -> Vec<f32> {
        listen::channel(&listen::read_raw(self.file.path()), index, self.channels)
    }

    /// The left channel of the next `seconds`.
    pub fn next(&self, seconds: f64) -> Vec<f32> {
        let start = self.frames();
        self.wait(seconds);
        self.channel(0).split_off(start)
    }
}
