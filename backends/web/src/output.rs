use crate::js::{self, Options, fault};
use crate::{live::Live, offline};
use upbeat_engine::backend::Backend;
use upbeat_score::{BLOCK, Error, ErrorKind, Format, instruction::Instruction, shared::Sound};
use wasm_bindgen::JsCast;
use web_sys::{AudioContext, AudioNode};

/// Where and how to play. The default is stereo, in a new `AudioContext` at the device's own rate.
///
/// ```
/// # use upbeat_web::Output;
/// // For `Playback::new().output(output).play(scene)`.
/// let output = Output::default().buffer_size(1_024).module("crusher.js");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Output {
    context: Option<AudioContext>,
    node: Option<AudioNode>,
    sample_rate: Option<u32>,
    channels: Option<usize>,
    buffer_size: Option<u32>,
    modules: Vec<String>,
}

impl Output {
    /// Plays in your own context. Pausing suspends it, and the end of playback leaves it open.
    pub fn context(self, context: &AudioContext) -> Self {
        Self { context: Some(context.clone()), ..self }
    }

    /// Plays into your own node, and so in its context, instead of the context's destination.
    pub fn node(self, node: &AudioNode) -> Self {
        Self { node: Some(node.clone()), ..self }
    }

    /// Renders at this rate. If the device cannot run at it, the browser resamples.
    pub fn sample_rate(self, hertz: u32) -> Self {
        Self { sample_rate: Some(hertz), ..self }
    }

    /// Renders this many channels. If the output has another number, they are mixed to fit.
    pub fn channels(self, count: usize) -> Self {
        Self { channels: Some(count), ..self }
    }

    /// Hints at the frames that a new context should render at a time. The default is the fewest
    /// that the browser trusts; more make dropouts rarer.
    pub fn buffer_size(self, frames: u32) -> Self {
        Self { buffer_size: Some(frames), ..self }
    }

    /// Loads a script that registers `AudioWorkletProcessor`s, before the scene begins.
    pub fn module(mut self, url: impl Into<String>) -> Self {
        self.modules.push(url.into());
        self
    }

    /// Opens the output, for `Playback::play_on`; `Playback::play` does this itself. Sound begins when
    /// the browser allows it, which may take a click or a key.
    pub fn open(self) -> Result<impl Backend, Error> {
        self.open_live::<true>()
    }

    /// For a scene, whose graph has been checked as it was built, or whose score as it was read.
    /// Leaving the validator out makes every page's download smaller.
    #[doc(hidden)]
    pub fn open_for_scene(self) -> Result<impl Backend, Error> {
        self.open_live::<false>()
    }

    fn open_live<const CHECKS: bool>(self) -> Result<Live<CHECKS>, Error> {
        let window = js::window()?;
        let asked = self.format()?;
        let (context, owned) = match self.given_context()? {
            Some(context) => (context, false),
            None => (self.new_context(asked)?, true),
        };
        let format = Format::new(context.sample_rate() as u32, asked.channels())?;
        let node = self.node.unwrap_or_else(|| context.destination().into());
        Live::open(&window, context, owned, node, format, self.modules)
            .map_err(|thrown| fault(ErrorKind::Device, "cannot open the output", &thrown))
    }

    /// Plays instructions on an `OfflineAudioContext`, at 48 kHz unless a rate was given. The
    /// result is not clipped. Whatever would be a warning in live playback is an error here.
    pub async fn render(self, instructions: &[Instruction], frames: u64) -> Result<Sound, Error> {
        js::window()?;
        if self.context.is_some() || self.node.is_some() {
            return Err(invalid("an offline render makes its own context, and takes no other"));
        }
        offline::render(self.format()?, instructions, frames, &self.modules).await
    }

    fn format(&self) -> Result<Format, Error> {
        Format::new(self.sample_rate.unwrap_or(48_000), self.channels.unwrap_or(2))
    }

    fn given_context(&self) -> Result<Option<AudioContext>, Error> {
        let of_node = self.node.as_ref().map(|node| node.context().dyn_into::<AudioContext>());
        let of_node = of_node.transpose().map_err(|_| invalid("the node's context is offline"))?;
        let Some(context) = self.context.clone().or(of_node.clone()) else { return Ok(None) };
        if of_node.is_some_and(|other| other != context) {
            return Err(invalid("the output node belongs to another context"));
        }
        if self.sample_rate.is_some_and(|rate| rate != context.sample_rate() as u32) {
            return Err(invalid("the context runs at another sample rate than was asked for"));
        }
        if js::number(&context, "renderQuantumSize").is_some_and(|size| size != BLOCK as f64) {
            return Err(invalid("the context must render 128 frames at a time, as is the default"));
        }
        Ok(Some(context))
    }

    fn new_context(&self, asked: Format) -> Result<AudioContext, Error> {
        let mut options = Options::default();
        if let Some(rate) = self.sample_rate {
            options = options.with("sampleRate", rate);
        }
        if let Some(frames) = self.buffer_size {
            options = options.with("latencyHint", asked.seconds(frames.into()));
        }
        let context = AudioContext::new_with_context_options(options.typed())
            .map_err(|thrown| fault(ErrorKind::Device, "cannot make an AudioContext", &thrown))?;
        let destination = context.destination();
        let channels = asked.channels() as u32;
        if (3..=destination.max_channel_count()).contains(&channels) {
            destination.set_channel_count(channels);
        }
        Ok(context)
    }
}

fn invalid(cause: &str) -> Error {
    Error::new(ErrorKind::Invalid, cause)
}
