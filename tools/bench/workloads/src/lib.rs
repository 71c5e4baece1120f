//! Fixed graphs, as the lines of a score, for Upbeat and its peers to render alike.

use fastrand::Rng;
use serde_json::{Value, json};

pub const RATE: usize = 48_000;
/// The length of every workload.
pub const SECONDS: f64 = 20.0;

/// A name, how many voices it has, and what adds one.
pub type Recipe = (&'static str, usize, fn(&mut Workload));

pub const ALL: [Recipe; 10] = [
    ("sines", 256, Workload::sine),
    ("glides", 64, Workload::glide),
    ("polysynth", 64, Workload::synth),
    ("fm", 64, Workload::fm),
    ("mix", 256, Workload::track),
    ("sampler", 64, Workload::sample),
    ("console", 32, Workload::strip),
    ("reverb", 4, Workload::reverb),
    ("echoes", 64, Workload::echo),
    ("orbits", 64, Workload::orbit),
];

pub struct Workload {
    /// In the order of a score, with no header. A buffer's `file` is its index in `sounds`.
    pub lines: Vec<Value>,
    pub sounds: Vec<Vec<Vec<f32>>>,
    random: Rng,
    seconds: f64,
}

impl Workload {
    /// The named workload, with its usual number of voices unless another is given.
    pub fn new(name: &str, voices: Option<usize>, seconds: f64) -> Option<Self> {
        let &(_, usual, add) = ALL.iter().find(|recipe| recipe.0 == name)?;
        let mut workload =
            Self { lines: vec![], sounds: vec![], random: Rng::with_seed(1), seconds };
        (0..voices.unwrap_or(usual)).for_each(|_| add(&mut workload));
        Some(workload)
    }

    fn sine(&mut self) {
        let chain = [self.oscillator("sine", 60.0, 4_000.0), self.gain(1, 0.003)];
        self.play(&chain);
    }

    fn glide(&mut self) {
        let chain = [self.oscillator("sine", 100.0, 900.0), self.gain(1, 0.015)];
        self.play(&chain);
        for at in self.beats(0.05) {
            let hertz = self.between(100.0, 900.0);
            self.ramp(at, &chain[0], "frequency", hertz, 0.05);
        }
    }

    /// Two sawtooths, a swept resonant filter, an envelope and a pan, struck twice a second.
    fn synth(&mut self) {
        let saws = [(); 2].map(|()| self.oscillator("sawtooth", 55.0, 440.0));
        let filter = self.filter(1, "lowpass", 400.0, 6.0, 0.0);
        let level = self.gain(1, 0.0);
        let pan = json!({"kind": "pan", "channels": 1, "pan": self.between(-1.0, 1.0)});
        let pan = self.create(pan);
        saws.iter().for_each(|saw| self.connect(saw, &filter));
        self.play(&[filter.clone(), level.clone(), pan]);
        for at in self.beats(0.5) {
            let open = self.between(2_000.0, 6_000.0);
            for (node, param, top, rest, time) in
                [(&level, "gain", 0.02, 0.0, 0.2), (&filter, "frequency", open, 400.0, 0.15)]
            {
                self.ramp(at, node, param, top, 0.01);
                self.lines.push(json!({"at": at + 0.01, "op": "approach", "node": node,
                    "param": param, "value": rest, "time_constant": time}));
            }
        }
    }

    fn fm(&mut self) {
        let modulator = self.oscillator("sine", 50.0, 900.0);
        let hertz = self.between(50.0, 250.0);
        let depth = self.gain(1, hertz);
        let chain = [self.oscillator("sine", 300.0, 900.0), self.gain(1, 0.015)];
        self.connect(&modulator, &depth);
        self.lines.push(
            json!({"at": 0, "op": "connect", "from": depth, "to": chain[0], "param": "frequency"}),
        );
        self.play(&chain);
    }

    fn track(&mut self) {
        let chain = [self.player(2, 1.0), self.gain(2, 0.003)];
        self.play(&chain);
    }

    fn sample(&mut self) {
        let rate = self.between(0.5, 2.0);
        let chain = [self.player(2, rate), self.gain(2, 0.02)];
        self.play(&chain);
    }

    /// A stereo track with four bands of equalisation and a fader.
    fn strip(&mut self) {
        let mut chain = vec![self.player(2, 1.0)];
        for kind in ["lowshelf", "peaking", "peaking", "highshelf"] {
            let hertz = self.between(100.0, 8_000.0);
            let decibels = self.between(-6.0, 6.0);
            chain.push(self.filter(2, kind, hertz, 1.0, decibels));
        }
        chain.push(self.gain(2, 0.04));
        self.play(&chain);
    }

    /// Stereo noise through its own four-second response.
    fn reverb(&mut self) {
        let player = self.player(2, 1.0);
        let response = self.noise(2, 4, 2.0);
        let convolver =
            self.create(json!({"kind": "convolver", "channels": 2, "buffer": response}));
        self.play(&[player, convolver]);
    }

    fn echo(&mut self) {
        let chain = [self.player(2, 1.0), self.gain(2, 0.5), self.gain(2, 0.02)];
        let time = f64::from(self.random.u8(1..8)) / 32.0;
        let delay = self.create(json!({"kind": "delay", "channels": 2, "time": time}));
        let damping = self.filter(2, "lowpass", 3_000.0, -3.0, 0.0);
        self.play(&chain);
        for (from, to) in [(&chain[1], &delay), (&delay, &damping), (&damping, &chain[1])] {
            self.connect(from, to);
        }
    }

    fn orbit(&mut self) {
        let place = self.create(json!({"kind": "spatial", "channels": 1, "y": 1}));
        let chain = [self.player(1, 1.0), self.gain(1, 0.05), place];
        self.play(&chain);
        for at in self.beats(0.5) {
            for axis in ["x", "z"] {
                let metres = self.between(-5.0, 5.0);
                self.ramp(at, &chain[2], axis, metres, 0.5);
            }
        }
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.f64()
    }

    /// Evenly spaced times, from a random whole frame.
    fn beats(&mut self, period: f64) -> Vec<f64> {
        let first = (self.between(0.0, period) * RATE as f64).round() / RATE as f64;
        (0..).map(|n| first + period * f64::from(n)).take_while(|&at| at < self.seconds).collect()
    }

    fn create(&mut self, mut line: Value) -> String {
        let name = format!("n{}", self.lines.len());
        line["at"] = 0.into();
        line["op"] = "create".into();
        line["node"] = name.clone().into();
        let is_source = line["channels"].is_null();
        self.lines.push(line);
        self.lines.extend(is_source.then(|| json!({"at": 0, "op": "start", "node": name})));
        name
    }

    fn oscillator(&mut self, wave: &str, low: f64, high: f64) -> String {
        let hertz = self.between(low, high);
        self.create(json!({"kind": "oscillator", "wave": wave, "frequency": hertz}))
    }

    fn gain(&mut self, channels: usize, gain: f64) -> String {
        self.create(json!({"kind": "gain", "channels": channels, "gain": gain}))
    }

    fn filter(&mut self, channels: usize, kind: &str, hertz: f64, q: f64, gain: f64) -> String {
        self.create(json!({"kind": "filter", "channels": channels, "type": kind,
            "frequency": hertz, "q": q, "gain": gain}))
    }

    /// Loops one of eight seconds of noise.
    fn player(&mut self, channels: usize, rate: f64) -> String {
        while self.sounds.len() < 8 {
            self.noise(channels, 1, 0.0);
        }
        let buffer = self.random.usize(..8).to_string();
        self.create(json!({"kind": "player", "buffer": buffer, "loop": true, "rate": rate}))
    }

    fn noise(&mut self, channels: usize, seconds: usize, decay: f64) -> String {
        let mut sample =
            |n| (self.between(-0.5, 0.5) * (-decay * n as f64 / RATE as f64).exp()) as f32;
        let sound = (0..channels).map(|_| (0..seconds * RATE).map(&mut sample).collect()).collect();
        let id = self.sounds.len().to_string();
        self.sounds.push(sound);
        self.lines.push(json!({"op": "buffer", "id": id, "file": id}));
        id
    }

    fn connect(&mut self, from: &str, to: &str) {
        self.lines.push(json!({"at": 0, "op": "connect", "from": from, "to": to}));
    }

    /// Connects nodes in a row, and the last to the speaker.
    fn play(&mut self, chain: &[String]) {
        for (index, from) in chain.iter().enumerate() {
            self.connect(from, chain.get(index + 1).map_or("speaker", String::as_str));
        }
    }

    fn ramp(&mut self, at: f64, node: &str, param: &str, value: f64, duration: f64) {
        self.lines.push(json!({"at": at, "op": "ramp", "node": node, "param": param,
            "value": value, "duration": duration}));
    }
}

/// The root mean square, by which renderings are checked against each other.
pub fn level<'a>(samples: impl IntoIterator<Item = &'a f32>) -> f64 {
    let add = |(sum, count), &x: &f32| (sum + f64::from(x * x), count + 1.0);
    let (sum, count): (f64, f64) = samples.into_iter().fold((0.0, 0.0), add);
    (sum / count).sqrt()
}
