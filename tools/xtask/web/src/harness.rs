use crate::server::Post;
use crate::{Browser, Engine, Result, Server, site};
use serde_json::{Value, json};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};
use upbeat_score::shared::Sound;

/// How long a browser may take to show the page.
const OPENING: Duration = Duration::from_secs(90);

/// The harness page in a browser. The page posts each result, and is answered with the next call.
pub struct Harness {
    /// Shows the page.
    pub browser: Browser,
    /// Serves the page.
    pub server: Server,
    /// How long the page may take over one call, which ends a hang. A long render needs the default.
    pub limit: Duration,
    /// The post that waits for its answer.
    waiting: Option<Post>,
}

impl Harness {
    /// Opens the page. `launch` is as for [`Browser::start`].
    pub fn open(
        engine: Engine,
        launch: impl FnOnce(PathBuf, Vec<OsString>) -> Command,
    ) -> Result<Self> {
        let server = Server::start(site::harness()?, 0)?;
        let browser = Browser::start(engine, &server.url("index.html"), launch)?;
        let mut harness = Self { browser, server, limit: OPENING, waiting: None };
        harness.receive()?;
        Ok(Self { limit: Duration::from_secs(600), ..harness })
    }

    /// Calls one of the page's tasks, and returns the bytes that it gives.
    pub fn call(&mut self, task: &str, arguments: Value) -> Result<Vec<u8>> {
        let call = json!({ "task": task, "arguments": arguments }).to_string();
        self.waiting.take().ok_or("the page has gone")?.answer(&call)?;
        self.receive()
    }

    /// Calls a task that gives a sound: its rate, its channel count, then each channel, as floats.
    pub fn call_for_sound(&mut self, task: &str, arguments: Value) -> Result<Sound> {
        let bytes = self.call(task, arguments)?;
        let floats: Vec<f32> =
            bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        let [rate, channels, samples @ ..] = &floats[..] else {
            return Err("no sound came".into());
        };
        let frames = samples.len() / *channels as usize;
        let channels = (0..*channels as usize).map(|c| samples[c * frames..][..frames].to_vec());
        Ok(Sound::new(*rate as u32, channels.collect())?)
    }

    /// Renders a score, given the sounds that it names, in the order that it loads them.
    pub fn render(&mut self, score: &[u8], sounds: &[Sound]) -> Result<Sound> {
        self.server.put("score", score);
        for (index, sound) in sounds.iter().enumerate() {
            let header = [sound.sample_rate() as f32, sound.channels() as f32];
            let samples = (0..sound.channels()).flat_map(|channel| sound.channel(channel));
            let bytes = header.iter().chain(samples).flat_map(|sample| sample.to_le_bytes());
            self.server.put(&format!("sound{index}"), bytes.collect::<Vec<u8>>());
        }
        self.call_for_sound("renderScore", json!([sounds.len()]))
    }

    fn receive(&mut self) -> Result<Vec<u8>> {
        let began = Instant::now();
        let mut post = loop {
            if let Some(post) = self.server.next_post(Duration::from_millis(100)) {
                break post;
            }
            self.browser.check()?;
            if began.elapsed() > self.limit {
                return Err("the page did not answer".into());
            }
        };
        let body = post.read()?;
        let failed = post.name == "failed";
        self.waiting = Some(post);
        if failed { Err(String::from_utf8_lossy(&body).into()) } else { Ok(body) }
    }
}
