//! Starting a scene on a device.

use crate::saving::Saving;
use std::path::PathBuf;
use upbeat_engine::backend::Backend;
use upbeat_engine::easing::Easing;
use upbeat_engine::ticker::Ticker;
use upbeat_engine::{HandleOf, Scene, Scheduler, Setup, Triggers, World};
use upbeat_score::Error;

#[cfg(feature = "device")]
use crate::platform::{DefaultTicker, Output};

/// Plays a scene on the default device, until it ends or the handle is dropped.
///
/// ```no_run
/// use upbeat::prelude::*;
///
/// let hum = looping(|_: &Env| speaker(sine(220.0).gain(0.2))).lasting(2.0);
/// upbeat::play(hum)?.wait()?;
/// # Ok::<(), upbeat::Error>(())
/// ```
#[cfg(feature = "device")]
pub fn play<S, T, W>(scene: S) -> Result<HandleOf<S, T, W>, Error>
where
    S: Scene<T, W> + Send + 'static,
    T: Send + 'static,
    W: Clone + Default + Send + 'static,
{
    Playback::new().play(scene)
}

/// Options for playing a scene whose trigger is `T` and whose world is `W`.
///
/// ```no_run
/// use upbeat::{easing::Fixed, prelude::*};
///
/// let level = World::new(0.2);
/// let hum = looping(|env: &Env<(), f64>| speaker(sine(220.0).gain(env.world)));
/// let handle = Playback::new().world(&level).easing(Fixed(0.05)).play(hum)?;
/// level.write(0.1);
/// handle.stop()?;
/// # Ok::<(), upbeat::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Playback<T = (), W = ()> {
    setup: Setup<T, W>,
    score: Option<PathBuf>,
    #[cfg(feature = "device")]
    output: Output,
}

impl<T, W: Default> Default for Playback<T, W> {
    fn default() -> Self {
        Self {
            setup: Setup::default(),
            score: None,
            #[cfg(feature = "device")]
            output: Output::default(),
        }
    }
}

impl<T, W: Clone + Default> Playback<T, W> {
    /// The default device, adaptive headroom and a frame every 5 ms.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the device or the audio context.
    #[cfg(feature = "device")]
    pub fn output(self, output: Output) -> Self {
        Self { output, ..self }
    }

    /// Chooses the rule that tunes the headroom.
    pub fn easing(mut self, easing: impl Easing + Send + 'static) -> Self {
        self.setup.easing = Box::new(easing);
        self
    }

    /// Sets the seconds between frames.
    pub fn period(mut self, seconds: f64) -> Self {
        self.setup.period = seconds;
        self
    }

    /// Sets the least seconds, 0.005 by default, from a live trigger's stamp until it is rendered.
    /// The device's buffer comes on top.
    pub fn latency(mut self, seconds: f64) -> Self {
        self.setup.latency = seconds;
        self
    }

    /// Takes triggers from this queue, and closes it when playback ends.
    pub fn triggers(mut self, triggers: &Triggers<T>) -> Self {
        self.setup.triggers = triggers.clone();
        self
    }

    /// Samples this world.
    pub fn world(mut self, world: &World<W>) -> Self {
        self.setup.world = world.clone();
        self
    }

    /// Adds triggers whose scene times are known in advance. Each gets a frame that starts on its sample.
    pub fn script(mut self, triggers: impl IntoIterator<Item = (f64, impl Into<T>)>) -> Self {
        self.setup
            .script
            .extend(triggers.into_iter().map(|(time, trigger)| (time, trigger.into())));
        self
    }

    /// Saves all that is played as a score, which renders offline to what was heard.
    #[cfg(not(target_family = "wasm"))]
    pub fn save_score(self, path: impl Into<PathBuf>) -> Self {
        Self { score: Some(path.into()), ..self }
    }

    /// Opens the output and starts the scene.
    #[cfg(feature = "device")]
    pub fn play<S>(mut self, scene: S) -> Result<HandleOf<S, T, W>, Error>
    where
        S: Scene<T, W> + Send + 'static,
        T: Send + 'static,
        W: Send + 'static,
    {
        #[cfg(not(target_family = "wasm"))]
        let backend = std::mem::take(&mut self.output).open()?;
        #[cfg(target_family = "wasm")]
        let backend = std::mem::take(&mut self.output).open_for_scene()?;
        self.play_on(scene, backend, DefaultTicker::default())
    }

    /// Starts the scene on a back end and a ticker of your choice.
    pub fn play_on<S, B, K>(
        self,
        scene: S,
        backend: B,
        ticker: K,
    ) -> Result<HandleOf<S, T, W>, Error>
    where
        S: Scene<T, W>,
        B: Backend,
        K: Ticker<Scheduler<S, T, W, Saving<B>>>,
    {
        upbeat_engine::launch(scene, Saving::new(backend, self.score)?, ticker, self.setup)
    }
}
