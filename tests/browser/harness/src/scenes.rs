//! The scenes that the tests play live.

use std::sync::{Arc, Mutex};
use upbeat_engine::input::{Input, Pointer};
use upbeat_engine::{Env, Triggers, time::Tempo};
use upbeat_graph::param::{adsr, breakpoints};
use upbeat_graph::signal::{Boxed, Signal, constant, media, microphone, noise, player, sine};
use upbeat_graph::voices::Voices;
use upbeat_score::node::{Block, Dsp, ParamSpec};
use upbeat_score::shared::{Analyser, Sound, Tape};

pub type Frames = Box<dyn FnMut(&Env<Input, Pointer>) -> Boxed + Send>;

/// What a scene lets a test see.
#[derive(Clone, Default)]
pub struct Probes {
    pub analyser: Analyser,
    pub tape: Tape,
    pub inputs: Arc<Mutex<Vec<String>>>,
    pub triggers: Triggers<Input>,
}

pub fn by_name(name: &str, probes: &Probes) -> Option<Frames> {
    let Probes { analyser, tape, inputs, triggers } = probes.clone();
    let tone = |hertz: f64| sine(hertz).gain(0.25);
    Some(match name {
        "tone" => Box::new(move |env| {
            let mut inputs = inputs.lock().expect("a panic ends the page");
            inputs.extend(env.trigger.map(|input| format!("{input:?}")));
            tone(440.0).analyse(&analyser).record(&tape).boxed()
        }),
        // Each trigger sends the next.
        "echo" => Box::new(move |env| {
            let mut inputs = inputs.lock().expect("a panic ends the page");
            if env.trigger.is_some() || inputs.is_empty() {
                inputs.push(format!("{:?}", triggers.try_send(Input::FocusLost)));
            }
            tone(440.0).boxed()
        }),
        "clicks" => clicks(),
        "rest" => churn(0, inputs),
        "churn" => churn(10_000, inputs),
        // On the right of a listener who then turns round.
        "turning" => Box::new(move |_| tone(440.0).place(1.0, 0.0, 0.0).boxed()),
        "microphone" => Box::new(|_| microphone().boxed()),
        "media" => Box::new(|_| media("audio").boxed()),
        "worklet" => Box::new(move |_| {
            const AMOUNT: &[ParamSpec] = &[ParamSpec::new("amount", 1.0)];
            let scaled = tone(440.0).worklet("scale", AMOUNT).set("amount", 2.0);
            (scaled, tone(700.0).worklet("unheard-of", &[]), media("#absent")).boxed()
        }),
        "panic" => Box::new(move |env| {
            let fuse = tone(700.0).custom::<Fuse>().set("blown", f64::from(env.time > 0.3));
            let later = (env.time > 0.6).then(|| tone(1_000.0).custom::<Fuse>());
            (tone(440.0).limit(1.0), fuse, later).boxed()
        }),
        // For a second the loop's gain is far above one.
        "runaway" => Box::new(move |env| {
            let gain = if env.time < 1.0 { 1e30 } else { 0.0 };
            let runaway = tone(440.0).feedback(0.01, |echo| echo.gain(gain).gain(gain));
            runaway.boxed()
        }),
        _ => return None,
    })
}

/// A click of one frame, ten times a second, each from nodes of its own.
fn clicks() -> Frames {
    let click = Sound::new(48_000, vec![vec![0.5]]).expect("it is a sound");
    let tempo = Tempo::new(600.0);
    let mut voices = Voices::new(16);
    Box::new(move |env| {
        tempo.steps(env, 1).for_each(|step| voices.play(step.time, 0.01, ()));
        voices.each(|()| player(&click)).boxed()
    })
}

/// Notes, a thousand a second, over a rest. One in a hundred has worklet nodes. It goes by
/// frames run, not time, so that a stall skips none.
fn churn(notes: usize, log: Arc<Mutex<Vec<String>>>) -> Frames {
    let mut unplayed = 0..notes;
    let mut voices = Voices::new(1_000);
    Box::new(move |env| {
        for index in unplayed.by_ref().take(5) {
            voices.play(env.now + 0.001 * (index % 5) as f64, 0.002, index);
            if index % 1_000 == 999 {
                log.lock().expect("a panic ends the page").push(format!("{} notes", index + 1));
            }
        }
        let voice = |index: usize| {
            let hiss = index.is_multiple_of(100).then(|| {
                noise(1).custom::<Fuse>().feedback(0.01, |echo| echo.gain(0.1)).gain(0.01)
            });
            let glide = breakpoints([(0.0, 400.0), (0.004, 500.0)]);
            (sine(glide), hiss).gain(adsr(0.001, 0.001, 0.5, 0.002).peak(0.05))
        };
        (voices.each(voice), constant(0.0)).boxed()
    })
}

/// Passes its input until it is blown.
struct Fuse;

impl Dsp for Fuse {
    const NAME: &'static str = "fuse";
    const PARAMS: &'static [ParamSpec] = &[ParamSpec::new("blown", 0.0)];

    fn new(_: u32, _: usize) -> Self {
        Self
    }

    fn process(&mut self, block: Block<'_>) {
        assert!(block.params[0][0] == 0.0, "the fuse has blown");
    }
}
