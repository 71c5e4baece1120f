//! Scenes that change while they play, as instructions. The page and the native test each compile
//! this file.

use upbeat::dsp::{Block, Dsp, ParamSpec};
use upbeat::prelude::*;
use upbeat::score::Instruction;
use upbeat::{Error, ErrorKind, Tape};

pub const RATE: u32 = 48_000;
pub const FRAMES: u64 = 3 * RATE as u64;

/// A short chirp from its first sample, in which one frame out of place shows.
struct Chirp(f32);

impl Dsp for Chirp {
    const NAME: &str = "chirp";
    const PARAMS: &[ParamSpec] = &[ParamSpec::new("level", 1.0)];

    fn new(_: u32, _: usize) -> Self {
        Self(0.0)
    }

    fn process(&mut self, block: Block<'_>) {
        for (sample, level) in block.audio[0].iter_mut().zip(block.params[0]) {
            *sample = level * (self.0 % 7.0 - 3.0) / (3.0 + self.0 / 100.0);
            self.0 += 1.0;
        }
    }
}

/// What a scene sends. The one called "tape" records onto `tape` wherever that is then played.
pub fn perform(name: &str, tape: &Tape) -> Result<Vec<Instruction>, Error> {
    let room = Room::new(0.5);
    let hiss = (0..RATE).map(|frame| (frame * frame % 1_009) as f32 / 1_009.0 - 0.5);
    let sound = Sound::new(RATE, vec![hiss.collect()])?;
    // Firefox reads between samples in its own way, and agrees only on a low tone.
    let tone = (0..RATE).map(|frame| (std::f32::consts::TAU * (frame % 240) as f32 / 240.0).sin());
    let tone = Sound::new(RATE, vec![tone.collect()])?;
    let mut notes = Voices::new(2);
    for note in 0..12 {
        notes.play(0.1 + 0.2345 * f64::from(note / 3), 0.15, f64::from(note));
    }
    let sent = match name {
        "envelopes" => run(|time| {
            let attack = if time < 0.3 { 1.0 } else { 0.5 };
            let gate = Gate::between(0.1, if time < 0.8 { 1.0 } else { 1.7 });
            let moved = adsr(attack, 2.0, 0.3, 0.5).peak(1.0 - time / 4.0).gate(gate);
            let cut_short = envelope(1.0).decay(0.0, 1.0).at(0.2).ramp(0.8, 0.1);
            merge(constant(moved), constant(cut_short))
        }),
        "voices" => run(|_| notes.each(|note| noise(note as u32).gain(adsr(0.01, 0.1, 0.5, 0.3)))),
        "generator" => {
            run(|_| notes.each(|_| generator::<Chirp>().set("level", percussion(0.0, 0.1))))
        }
        "slow sounds" => run(|_| notes.each(|_| player(&tone).offset(0.75).rate(constant(0.5)))),
        "number to signal" => run(|time| {
            let source = || noise(1).named("source");
            let signal = source().gain(constant(0.8).crossfade(0.5)).named("level");
            either((0.5..1.5).contains(&time), signal, source().gain(0.4).named("level"))
        }),
        "tail" => run(|time| {
            (time < 0.5)
                .then(|| noise(1).reverb(&room, 1.0).split(|left, right| merge(right, left)))
        }),
        "delay" => run(|time| {
            let seconds = if time < 0.2 { 0.25 } else { 1.25 };
            let burst = || noise(1).gated(Gate::between(0.0, 0.1));
            merge(burst().delay(seconds), burst().feedback(seconds, |echo| echo.gain(0.5)))
        }),
        "loop" => run(|time| match time {
            ..0.5 => player(&sound).looped_between(0.25, 0.75),
            ..2.0 => player(&sound).looped_between(0.125, 0.625),
            _ => player(&sound),
        }),
        "late oscillator" => run(|time| (time >= 0.5).then(|| sine(331.0).gated(Gate::at(0.1)))),
        "tape" => run(|time| {
            let before = noise(1).gain(0.3).reverb(&room, 0.5).record(tape);
            either(time < 1.0, before, noise(2).gain(0.3).pan(0.5).record(tape))
        }),
        _ => Err(Error::new(ErrorKind::Invalid, "no such scene")),
    };
    tape.take();
    sent
}

fn run<S: Signal>(mut part: impl FnMut(f64) -> S) -> Result<Vec<Instruction>, Error> {
    let mut rendering = Offline::new(RATE).start(looping(|env: &Env| speaker(part(env.time))))?;
    rendering.fill(&mut vec![0.0; 2 * FRAMES as usize])?;
    Ok(rendering.instructions().to_vec())
}
