//! A scene of any type, playing through the page's own context and analyser.

use crate::scope;
use std::{any::Any, pin::Pin};
use upbeat::easing::{Classic, Fixed};
use upbeat::input::{Input, Pointer};
use upbeat::score::Instruction;
use upbeat::{Error, ErrorKind, Handle, Playback, Report, Scene, Stats, Triggers, World};
use upbeat_web::{BrowserTicker, MidiIn, Output, PageInput};
use wasm_bindgen::JsValue;
use web_sys::{AnalyserNode, AudioContext, AudioContextOptions};

/// How to start a scene.
pub struct Launcher {
    pub easing: String,
    pub sample_rate: Option<u32>,
    pub channels: usize,
}

pub struct Playing {
    pub scene: Box<dyn AnyHandle>,
    pub analyser: AnalyserNode,
    pub hands: Option<Hands>,
    context: Context,
}

/// What an instrument is played with.
pub struct Hands {
    pub triggers: Triggers<Input>,
    pub pointer: World<Pointer>,
    /// Opened on request, as the browser asks the user's permission.
    pub midi: Option<MidiIn>,
    _page: PageInput,
}

struct Context(AudioContext);

impl Drop for Context {
    fn drop(&mut self) {
        let _ = self.0.close();
    }
}

impl Launcher {
    /// Plays a scene that takes no input.
    pub fn listen(self, scene: impl Scene + 'static) -> Result<Playing, Error> {
        self.launch(scene, Playback::new())
    }

    pub fn perform<S: Scene<Input, W> + 'static, W: Clone + Default + 'static>(
        self,
        scene: S,
        world: &World<W>,
        pointer: &World<Pointer>,
    ) -> Result<Playing, Error> {
        let triggers = Triggers::default();
        let playing = self.launch(scene, Playback::new().triggers(&triggers).world(world))?;
        let _page = PageInput::open("#pad", &triggers)?.pointer(pointer);
        let hands = Hands { triggers, pointer: pointer.clone(), midi: None, _page };
        Ok(Playing { hands: Some(hands), ..playing })
    }

    fn launch<S: Scene<T, W> + 'static, T: 'static, W: Clone + Default + 'static>(
        self,
        scene: S,
        playback: Playback<T, W>,
    ) -> Result<Playing, Error> {
        let refused = |thrown| Error::new(ErrorKind::Device, format!("no audio: {thrown:?}"));
        let (context, analyser) = self.open_scope().map_err(refused)?;
        let playback = match self.easing.as_str() {
            "classic" => playback.easing(Classic::default()),
            "fixed" => playback.easing(Fixed(0.1)),
            _ => playback,
        };
        let output = Output::default().node(&analyser).channels(self.channels).open()?;
        let scene = Box::new(playback.play_on(scene, output, BrowserTicker::default())?);
        Ok(Playing { scene, analyser, hands: None, context })
    }

    fn open_scope(&self) -> Result<(Context, AnalyserNode), JsValue> {
        let options = AudioContextOptions::new();
        if let Some(rate) = self.sample_rate {
            options.set_sample_rate(rate as f32);
        }
        let context = Context(AudioContext::new_with_context_options(&options)?);
        let analyser = context.0.create_analyser()?;
        analyser.set_fft_size(scope::FRAMES as u32);
        analyser.connect_with_audio_node(&context.0.destination())?;
        Ok((context, analyser))
    }
}

impl Playing {
    pub fn sample_rate(&self) -> u32 {
        self.context.0.sample_rate() as u32
    }

    /// Fades out, then closes the context.
    pub async fn stop(self) -> Result<(), Error> {
        let Self { scene, hands, context: _context, .. } = self;
        drop(hands);
        scene.stop().await
    }
}

/// Takes a frame's stats, instructions and residual.
type Visitor<'a> = dyn FnMut(Stats, Vec<Instruction>, &dyn Any) + 'a;

/// A [`Handle`], whatever its scene.
pub trait AnyHandle {
    fn stats(&self) -> Stats;
    fn warnings(&self) -> Vec<Error>;
    fn take_reports(&self, visit: &mut Visitor<'_>);
    fn stop(self: Box<Self>) -> Pin<Box<dyn Future<Output = Result<(), Error>>>>;
}

impl<T: 'static, W: 'static, S: 'static, R: 'static, O: 'static> AnyHandle
    for Handle<T, W, S, R, O>
{
    fn stats(&self) -> Stats {
        self.stats()
    }

    fn warnings(&self) -> Vec<Error> {
        self.warnings()
    }

    fn take_reports(&self, visit: &mut Visitor<'_>) {
        for Report { stats, instructions, residual, .. } in self.reports() {
            visit(stats, instructions, &residual);
        }
    }

    fn stop(self: Box<Self>) -> Pin<Box<dyn Future<Output = Result<(), Error>>>> {
        let stopping = self.stop_async();
        Box::pin(async { stopping.await.map(drop) })
    }
}
