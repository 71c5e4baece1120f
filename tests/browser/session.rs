//! The harness page in a browser that plays into a PulseAudio server of its own.

use crate::devtools::DevTools;
use serde_json::{Value, json};
use upbeat_testkit::{PulseAudio, Recording, Room, listen, unless_stalled, wait_until};
use xtask_web::{Engine, Harness, plainly};

pub const RATE: u32 = 48_000;
pub const ENGINES: [Engine; 2] = [Engine::Chromium, Engine::Firefox];
pub const AUTOPLAY: &str = "--autoplay-policy=no-user-gesture-required";

/// The frames in the buffer that the harness page asks for.
pub const BUFFER: u32 = 4_096;

/// Runs a test in each browser.
pub fn in_each_engine(test: impl Fn(Engine)) {
    ENGINES.into_iter().for_each(test);
}

pub struct Session {
    tools: Option<DevTools>,
    pub harness: Harness,
    pub pulse: PulseAudio,
    pub room: Room,
}

impl Session {
    /// A page that may play, and use the microphone, without asking.
    pub fn open(engine: Engine) -> Self {
        Self::with_flags(engine, &[AUTOPLAY, "--use-fake-ui-for-media-stream"])
    }

    /// The flags are for Chromium.
    pub fn with_flags(engine: Engine, flags: &[&str]) -> Self {
        eprintln!("in {engine:?}");
        let room = Room::new();
        let pulse = PulseAudio::start(&room);
        let launch = |program, mut arguments: Vec<_>| {
            if engine == Engine::Chromium {
                arguments.extend(flags.iter().map(Into::into));
                return DevTools::command(&room, program, arguments);
            }
            let mut command = plainly(program, arguments);
            command.envs(room.environment());
            command
        };
        let mut harness = Harness::open(engine, launch).unwrap();
        harness.limit = std::time::Duration::from_secs(45);
        let tools = (engine == Engine::Chromium).then(|| DevTools::attach(&mut harness.browser));
        Self { tools, harness, pulse, room }
    }

    pub fn tools(&mut self) -> &mut DevTools {
        self.tools.as_mut().expect("only Chromium has them")
    }

    #[track_caller]
    pub fn call(&mut self, task: &str, arguments: Value) -> Value {
        serde_json::from_slice(&self.harness.call(task, arguments).unwrap()).unwrap()
    }

    /// Starts a scene and waits until it is being heard.
    pub fn play(&mut self, scene: &str, options: Value) {
        self.call("play", json!([scene, options]));
        self.wait_for_time(0.1);
    }

    pub fn stop(&mut self) {
        self.harness.call("stop", json!([])).unwrap();
    }

    /// One field of the scene's state. No exception may have escaped.
    #[track_caller]
    pub fn state(&mut self, field: &str) -> Value {
        let mut state = self.call("state", json!([]));
        assert_eq!(state["uncaught"], json!([]));
        state[field].take()
    }

    pub fn lines(&mut self, field: &str) -> Vec<String> {
        serde_json::from_value(self.state(field)).unwrap()
    }

    pub fn time(&mut self) -> f64 {
        self.state("time").as_f64().unwrap()
    }

    #[track_caller]
    pub fn wait_for(&mut self, field: &str, value: &str) {
        wait_until(&format!("{field} is {value}"), || self.state(field) == value);
    }

    #[track_caller]
    pub fn wait_for_time(&mut self, seconds: f64) {
        wait_until(&format!("{seconds} s have been played"), || {
            std::thread::sleep(std::time::Duration::from_millis(40));
            self.time() >= seconds
        });
    }
}

/// Needs the speakers to play sines of these frequencies and amplitudes, to within 0.01.
#[track_caller]
pub fn hear(recording: &Recording, tones: &[(f64, f64)]) {
    hear_settled(recording, BUFFER, 0.3, |heard| {
        let levels: Vec<_> = tones.iter().map(|tone| listen::level(heard, tone.0, RATE)).collect();
        let right = levels.iter().zip(tones).all(|(level, tone)| (level - tone.1).abs() < 0.01);
        if right { Ok(()) } else { Err(format!("heard {levels:?} for {tones:?}")) }
    });
}

/// Needs a sound that the page has just been asked for to arrive, and then to stay for `seconds`.
#[track_caller]
pub fn hear_settled(
    recording: &Recording,
    buffer: u32,
    seconds: f64,
    check: impl Fn(&[f32]) -> Result<(), String>,
) {
    /// The seconds that a change may take to pass the headroom, the browser and the server.
    const ARRIVAL: f64 = 2.1;
    unless_stalled(buffer, || {
        let _ = (0..(ARRIVAL / seconds).round() as u32)
            .find(|_| check(&recording.next(seconds)).is_ok());
        check(&recording.next(seconds))
    });
}
