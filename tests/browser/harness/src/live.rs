use crate::renders::pack;
use crate::scenes::{self, Frames, Probes};
use serde_json::json;
use std::time::Duration;
use upbeat_engine::easing::Fixed;
use upbeat_engine::input::{Input, Pointer};
use upbeat_engine::{Env, Handle, Setup, launch, looping_with};
use upbeat_graph::signal::{Boxed, Orientation, Speaker, speaker};
use upbeat_web::{BrowserTicker, MidiIn, Output, PageInput};
use wasm_bindgen::prelude::*;

type Frame = fn(&mut Frames, &Env<Input, Pointer>) -> Speaker<Boxed>;

/// A scene that is playing live.
#[wasm_bindgen]
pub struct LiveScene {
    handle: Handle<Input, Pointer, Frames>,
    probes: Probes,
    warnings: Vec<String>,
    midi: Option<MidiIn>,
    page: Option<PageInput>,
}

#[wasm_bindgen]
impl LiveScene {
    #[wasm_bindgen(constructor)]
    pub fn new(
        name: &str,
        ticker: &str,
        node: Option<web_sys::AudioNode>,
        module: Option<String>,
    ) -> Result<Self, JsError> {
        let probes = Probes::default();
        let frames = scenes::by_name(name, &probes).ok_or_else(|| JsError::new("no such scene"))?;
        let ticker = match ticker {
            "interval" => BrowserTicker::Interval(Duration::from_millis(5)),
            "frame" => BrowserTicker::AnimationFrame,
            _ => BrowserTicker::default(),
        };
        // The buffer and the headroom are roomy, as a test's machine is busy.
        let output = node
            .iter()
            .fold(Output::default().sample_rate(48_000).buffer_size(4_096), Output::node);
        let output = module.into_iter().fold(output, Output::module);
        let mut setup = Setup::default();
        setup.triggers = probes.triggers.clone();
        setup.easing = Box::new(Fixed(if name == "churn" { 0.1 } else { 0.3 }));
        let frame: Frame = match name {
            "turning" => |frames, env| {
                let head =
                    Orientation::yaw(if env.time < 0.3 { 0.0 } else { std::f64::consts::PI });
                speaker(frames(env)).listener([0.0; 3], head)
            },
            _ => |frames, env| speaker(frames(env)),
        };
        let scene = looping_with(frames, frame);
        let handle = launch(scene, output.open()?, ticker, setup)?;
        Ok(Self { handle, probes, warnings: Vec::new(), midi: None, page: None })
    }

    /// Everything that a test can ask, as JSON.
    pub fn state(&mut self) -> String {
        let stats = self.handle.stats();
        self.warnings.extend(self.handle.warnings().iter().map(|warning| format!("{warning:?}")));
        json!({
            "status": format!("{:?}", stats.status),
            "time": stats.time,
            "misses": stats.misses,
            "rms": self.probes.analyser.rms(),
            "warnings": self.warnings,
            "inputs": *self.probes.inputs.lock().expect("a panic ends the page"),
            "pointer": format!("{:?}", self.handle.world().read()),
            "midi": self.midi.as_ref().map(|midi| format!("{:?}", midi.state())),
        })
        .to_string()
    }

    pub fn set_paused(&self, paused: bool) {
        if paused { self.handle.pause() } else { self.handle.resume() }
    }

    pub fn listen_to_midi(&mut self, part_of_name: &str) -> Result<(), JsError> {
        self.midi = Some(MidiIn::open(part_of_name, self.handle.triggers())?);
        Ok(())
    }

    pub fn listen_to_page(&mut self, selector: &str) -> Result<(), JsError> {
        let page = PageInput::open(selector, self.handle.triggers())?;
        self.page = Some(page.pointer(self.handle.world()));
        Ok(())
    }

    /// Ends playback, and gives what was recorded.
    pub async fn stop(self) -> Result<Vec<f32>, JsError> {
        drop(self.handle.stop_async().await?);
        Ok(self.probes.tape.take().as_ref().map(pack).unwrap_or_default())
    }
}

#[wasm_bindgen]
pub async fn midi_inputs() -> Result<Vec<String>, JsError> {
    Ok(upbeat_web::midi_inputs().await?)
}
