//! Plays a recipe.

use super::dice::Dice;
use super::recipe::{Control, Cue, Event, Node, Number, PLAYED, Part, Recipe, Wrap};
use std::cell::RefCell;
use std::sync::{Arc, LazyLock};
use upbeat::dsp::{Block, Dsp, ParamSpec};
use upbeat::kit::{RingModulator, Through};
use upbeat::prelude::*;
use upbeat::signal::Speaker;

static ROOM: LazyLock<Room> = LazyLock::new(|| Room::new(0.1));
/// A slow wave that is whole in each of its loops, so that a playhead a sample out is no fault.
static WAVE: LazyLock<Sound> = LazyLock::new(|| {
    let wave =
        |frame: u32| (std::f64::consts::PI * f64::from(frame) / 4_800.0).sin().powi(2) as f32;
    Sound::new(48_000, vec![(0..14_400).map(wave).collect()]).unwrap()
});
static RESPONSE: LazyLock<Sound> =
    LazyLock::new(|| Sound::new(48_000, vec![vec![0.5, 0.0, -0.25]]).unwrap());
static NAMES: LazyLock<Vec<String>> =
    LazyLock::new(|| (0..4_096).map(|index| index.to_string()).collect());

/// A slow swell that counts its own samples.
struct Swell(f32);

impl Dsp for Swell {
    const NAME: &str = "swell";
    const PARAMS: &[ParamSpec] = &[ParamSpec::new("level", 1.0)];

    fn new(_: u32, _: usize) -> Self {
        Self(0.0)
    }

    fn process(&mut self, block: Block<'_>) {
        for (sample, level) in block.audio[0].iter_mut().zip(block.params[0]) {
            self.0 += 1.0;
            *sample = level * (self.0 / 50.0).cos();
        }
    }
}

/// One of the ways to write a recipe, all of which should sound the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wording {
    Plain,
    /// Every node is passed through a fan-out, a split or an analyser.
    Roundabout,
    /// Every node is named.
    Named,
    /// So too, and each number is a number, a held envelope or a constant signal by turns.
    Restless,
    /// Gates and notes are first written for other times, and are put right before they come.
    Hesitant,
}

struct Band {
    wording: Wording,
    keeps_pools: bool,
    part: Arc<Part>,
    tempo: Tempo,
    knobs: [f64; 3],
    switches: [bool; 2],
    played: Gate,
    stepped: Gate,
    step: usize,
    rewordings: u64,
    pools: [RefCell<Voices<u8>>; 2],
    keys: RefCell<Keys>,
    meter: Analyser,
    time: f64,
}

/// It plays until its script is over, then lets every note go, and ends at `ends`.
pub fn scene(recipe: &Recipe, wording: Wording, ends: f64) -> Section<(), Event> {
    let [first, second, keys] = recipe.limits;
    let mut band = Band {
        wording,
        keeps_pools: recipe.keeps_pools,
        part: recipe.part.clone(),
        tempo: Tempo::new(recipe.bpm),
        knobs: [0.3, 0.6, 0.9],
        switches: [true, false],
        played: Gate::default(),
        stepped: Gate::default(),
        step: 0,
        rewordings: 0,
        pools: [first, second].map(|limit| Voices::new(limit).stealing(recipe.steal).into()),
        keys: Keys::new(keys).stealing(recipe.steal).into(),
        meter: Analyser::new(32),
        time: 0.0,
    };
    Section::<(), Event>::looping(move |frame| match frame.env.reaches(ends) {
        true => Next::end(()),
        false => band.play(frame.env),
    })
}

/// Builds a node with whichever type of parameter its control is, scaled from `$low` to `$high`.
macro_rules! driven {
    ($band:ident, $index:ident, $note:ident, $control:ident, $low:expr, $high:expr, |$param:ident| $node:expr) => {{
        let (low, high): (f64, f64) = ($low, $high);
        let number = |number: Number| $band.number(number, $note);
        let scaled = |level: Number| low + (high - low) * number(level);
        macro_rules! with {
            ($value:expr) => {{
                let $param = $value;
                $band.worded($index, $node)
            }};
        }
        match *$control {
            Control::Number(level) => match $band.form($index, level) {
                0 => with!(scaled(level)),
                1 => with!(envelope(scaled(level))),
                _ => with!(constant(scaled(level))),
            },
            Control::Glide(level, seconds) => with!(glide(scaled(level), seconds)),
            Control::Adsr { times, sustain, peak, cue } => {
                let [attack, decay, release] = times.map(|time| 0.2 * number(time).powi(2));
                let shape = adsr(attack, decay, number(sustain), release).range(low, scaled(peak));
                with!($band.gate(cue).map_or(shape, |gate| shape.gate(gate)))
            }
            Control::Shape { time, level, cue } => {
                let seconds = 0.1 * number(time);
                let rise = envelope(0.1)
                    .wait(0.01)
                    .exponential(1.0, seconds)
                    .curve(&[1.0, 0.2, 0.7], 0.05);
                let shape = rise.decay(0.0, 0.2).at(0.2).approach(0.3, 0.01).ramp(0.0, 0.03);
                let shape = shape.range(low, scaled(level));
                with!(match $band.gate(cue) {
                    Some(gate) => shape.gate(gate),
                    None => shape,
                })
            }
            Control::Wobble(depth, hertz) => with!(sine(hertz).range(low, scaled(depth))),
            Control::Signal(ref part) => with!($band.build(part, $note)),
        }
    }};
}

impl Band {
    fn play(&mut self, env: &Env<Event>) -> Next<Speaker<Boxed>, Section<(), Event>> {
        self.time = env.time;
        let fade = env.trigger.clone().and_then(|event| self.hear(env.now, event));
        for step in self.tempo.steps(env, 4).filter(|step| step.time < PLAYED) {
            self.step = step.index;
            self.stepped = Gate::between(step.time, step.time + 0.03);
            let pool = self.pools[0].get_mut();
            pool.play(step.time, 0.04 * (step.index % 4) as f64, 4 + step.index as u8 % 4);
            if self.wording == Wording::Hesitant {
                pool.play(step.time + 0.3, 0.1, u8::MAX);
            }
        }
        if self.wording == Wording::Hesitant && (env.time * 200.0).round() % 10.0 == 0.0 {
            upbeat::voices::Withdraw::withdraw_where(self.pools[0].get_mut(), env.time, |&key| {
                key == u8::MAX
            });
        }
        let pools = self.keeps_pools.then(|| {
            let voices = self.pools.each_mut().map(|pool| pool.get_mut().each(|_| silence()));
            (voices, self.keys.get_mut().each(|_, _| silence()))
        });
        let next = Next::play(speaker((self.build(&self.part, 0.5), pools).boxed()));
        match fade {
            Some(seconds) => next.crossfade(seconds),
            None => next,
        }
    }

    /// Returns the crossfade of a branch.
    fn hear(&mut self, now: f64, event: Event) -> Option<f64> {
        match event {
            Event::Turn(knob, value) => self.knobs[knob] = value,
            Event::Flip(switch) => self.switches[switch] ^= true,
            Event::Strike => self.played.open(now),
            Event::Damp => self.played.close(now),
            Event::Start(pool, key) => self.pools[pool].get_mut().start(now, key),
            Event::Release(pool, key) => self.pools[pool].get_mut().release(now, key),
            Event::Chord(pool, size, length) => {
                (0..size).for_each(|key| self.pools[pool].get_mut().play(now, length, key));
            }
            Event::Choke(pool) => self.pools[pool].get_mut().stop_where(now, |&key| key < 8),
            Event::Midi(message) => self.keys.get_mut().apply(now, message),
            Event::Tempo(bpm) => self.tempo.set(now, bpm),
            Event::Swing(amount) => self.tempo.set_swing(now, amount),
            Event::Reword => self.rewordings += 1,
            Event::Branch(part, fade) => {
                self.part = part;
                return Some(fade);
            }
        }
        None
    }

    fn number(&self, number: Number, note: f64) -> f64 {
        match number {
            Number::Fixed(value) => value,
            Number::Knob(knob) => self.knobs[knob],
            Number::Stepped => (self.step * 3 % 5) as f64 / 4.0,
            Number::Swept => 0.5 + 0.5 * (9.0 * self.time.min(PLAYED)).sin(),
            Number::Note => note,
        }
    }

    /// The form that a plain number is written in. One that moves while it is crossfaded to another
    /// form would be a different description, so those keep theirs.
    fn form(&self, index: usize, number: Number) -> usize {
        let is_steady = !matches!(number, Number::Stepped | Number::Swept);
        let turn = if is_steady { self.rewordings } else { 0 };
        if self.wording == Wording::Restless { Dice(turn << 32 | index as u64).below(3) } else { 0 }
    }

    fn gate(&self, cue: Cue) -> Option<Gate> {
        Some(match cue {
            Cue::Own => return None,
            Cue::Switch(switch) => self.switches[switch].into(),
            Cue::Played => self.played,
            Cue::Stepped => self.stepped,
            Cue::Beats(opens, closes) => {
                let [opens, closes] = [opens, closes].map(|beat| {
                    let time = self.tempo.time_of(beat);
                    let hesitates = self.wording == Wording::Hesitant && time > self.time + 0.03;
                    if hesitates { self.time + 0.02 + (7.0 * beat).sin().abs() } else { time }
                });
                Gate::between(opens, closes)
            }
        })
    }

    fn worded(&self, index: usize, node: impl Signal) -> Boxed {
        match self.wording {
            Wording::Named | Wording::Restless => node.named(&NAMES[index]).boxed(),
            _ => node.boxed(),
        }
    }

    fn build(&self, part: &Part, note: f64) -> Boxed {
        match part {
            Part::Node(index, node, control, input) => {
                let input =
                    input.as_ref().map_or(silence().boxed(), |input| self.build(input, note));
                // A name then keeps the input, whatever type the node's parameter has.
                let input = if matches!(self.wording, Wording::Named | Wording::Restless) {
                    input.gain(1.0).named(&NAMES[index + 2_048]).boxed()
                } else {
                    input
                };
                let built = self.node(*index, *node, control, input, note);
                match (self.wording, node) {
                    // A `cut` or a `ring_out` bears on these only from right after them.
                    (_, Node::Reverb | Node::Filter(_, true) | Node::Player(Some(_))) => built,
                    (Wording::Roundabout, Node::Gain | Node::Constant) => {
                        built.split(merge).boxed()
                    }
                    (Wording::Roundabout, Node::Pan | Node::Noise) => {
                        built.analyse(&self.meter).boxed()
                    }
                    (Wording::Roundabout, _) => built.fan_out(|tap| tap).boxed(),
                    _ => built,
                }
            }
            Part::Wrap(wrap, inner) => self.wrap(*wrap, inner, note),
            Part::Mix(parts) => {
                Vec::from_iter(parts.iter().map(|part| self.build(part, note))).boxed()
            }
            Part::Merge(sides) => {
                merge(self.build(&sides[0], note), self.build(&sides[1], note)).boxed()
            }
            Part::Either(switch, parts) => either(
                self.switches[*switch],
                self.build(&parts[0], note),
                self.build(&parts[1], note),
            )
            .boxed(),
        }
    }

    fn node(&self, index: usize, node: Node, control: &Control, input: Boxed, note: f64) -> Boxed {
        let band = self;
        match node {
            Node::Constant => {
                driven!(band, index, note, control, 0.0, 1.0, |level| constant(level))
            }
            Node::Oscillator(wave) => {
                // A bright wave keeps a few more of its highest partials while its pitch is a number.
                let wave = if matches!(self.wording, Wording::Named | Wording::Restless) {
                    wave % 2
                } else {
                    wave
                };
                let wave = [Wave::Sine, Wave::Triangle, Wave::Square, Wave::Sawtooth]
                    [usize::from(wave)]
                .clone();
                driven!(band, index, note, control, 30.0, 90.0, |hertz| oscillator(wave, hertz))
            }
            Node::SlowSine => self.worded(index, sine(1.0 + (index % 7) as f64)),
            Node::Noise => self.worded(index, noise(index as u32)),
            Node::Player(switch) => {
                let sound = match switch.map(|switch| self.switches[switch]) {
                    None => player(&WAVE),
                    Some(true) => player(&WAVE).looped(),
                    Some(false) => player(&WAVE).looped_between(0.1, 0.2),
                };
                driven!(band, index, note, control, 0.5, 1.5, |rate| sound.rate(rate))
            }
            Node::Generator => {
                self.worded(index, generator::<Swell>().set("level", percussion(0.01, 0.3)))
            }
            Node::Gain => driven!(band, index, note, control, 0.0, 1.0, |level| input.gain(level)),
            Node::Pan => driven!(band, index, note, control, -1.0, 1.0, |place| input.pan(place)),
            Node::Filter(response, is_switched) => {
                let response =
                    if is_switched && self.switches[0] { FilterType::Lowpass } else { response };
                driven!(band, index, note, control, 200.0, 3_000.0, |hertz| input
                    .filter(response, hertz))
            }
            Node::Delay => {
                driven!(band, index, note, control, 0.0, 0.02, |seconds| input.delay(seconds))
            }
            Node::Feedback => self.worded(index, input.feedback(0.03, |echo| echo.gain(0.5))),
            Node::Shaper => self.worded(index, input.shape(&[-0.8, -0.6, 0.0, 0.6, 0.8])),
            Node::Iir => self.worded(index, input.iir(&[0.1], &[1.0, -0.9])),
            Node::Reverb => self.worded(index, input.reverb(&ROOM, 0.3)),
            Node::Convolve => self.worded(index, input.convolve(&RESPONSE).normalize(false)),
            Node::Compress => self.worded(index, input.compress(-12.0)),
            Node::Limit => self.worded(index, input.limit(0.5)),
            Node::Place => self.worded(
                index,
                input.place(self.knobs[0], 0.0, -1.0).facing(Orientation::yaw(self.knobs[1])),
            ),
            Node::Ring => {
                self.worded(index, input.through::<RingModulator>().input("carrier", sine(5.0)))
            }
        }
    }

    fn wrap(&self, wrap: Wrap, inner: &Part, note: f64) -> Boxed {
        let voice = |key: u8| self.build(inner, f64::from(key % 8 + 1) / 8.0);
        let part = || self.build(inner, note);
        match wrap {
            Wrap::Switched(switch) => self.switches[switch].then(part).boxed(),
            Wrap::Gated(cue) => part().gated(self.gate(cue).unwrap_or(true.into())).boxed(),
            Wrap::Voices(pool) => self.pools[pool].borrow_mut().each(voice).boxed(),
            Wrap::Keys => self.keys.borrow_mut().each(|note, _| voice(note.key)).boxed(),
            Wrap::Crossfade(seconds) => part().crossfade(seconds).boxed(),
            Wrap::RingOut(seconds) => part().ring_out(seconds).boxed(),
            Wrap::Named(name) => part().named(name).boxed(),
            Wrap::Slapback => part().fan_out(|dry| (dry, dry.delay(0.02).gain(0.5))).boxed(),
            Wrap::Swap => part().split(|left, right| merge(right, left)).boxed(),
            Wrap::Mono => part().mono().boxed(),
            Wrap::Analysed => part().analyse(&self.meter).boxed(),
            Wrap::Wired => {
                let (wiring, source) = Wiring::stereo().source(part());
                let (wiring, effect) = wiring.effect(|input| input.gain(-0.5));
                wiring.connect(source, (effect, Out)).connect(effect, Out).finish().boxed()
            }
        }
    }
}
