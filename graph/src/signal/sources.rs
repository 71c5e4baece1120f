//! Nodes that take no input. Each runs from when it appears; see [`Signal::gated`] to time one.

use super::{Channels, Mono, Signal, Stereo};
use crate::diff::{Diff, SlotId, Target};
use crate::node::{Kind, Loop, Wave};
use crate::param::Param;
use crate::shared::{Sound, Table};
use std::marker::PhantomData;

/// A band-limited periodic wave with a peak of 1.
#[derive(Clone, Debug)]
#[must_use]
pub struct Oscillator<F = f64, D = f64> {
    wave: Wave,
    frequency: F,
    detune: D,
}

setters! { Oscillator [; wave]
    _ frequency: F,
    /// Shifts the pitch by cents.
    detune: D,
}

/// An oscillator whose wave is chosen at run time. Changing the wave crossfades.
pub fn oscillator<F: Param>(wave: Wave, hertz: F) -> Oscillator<F> {
    Oscillator { wave, frequency: hertz, detune: 0.0 }
}

/// A sine wave.
pub fn sine<F: Param>(hertz: F) -> Oscillator<F> {
    oscillator(Wave::Sine, hertz)
}

/// A square wave.
pub fn square<F: Param>(hertz: F) -> Oscillator<F> {
    oscillator(Wave::Square, hertz)
}

/// A sawtooth wave.
pub fn sawtooth<F: Param>(hertz: F) -> Oscillator<F> {
    oscillator(Wave::Sawtooth, hertz)
}

/// A triangle wave.
pub fn triangle<F: Param>(hertz: F) -> Oscillator<F> {
    oscillator(Wave::Triangle, hertz)
}

/// A wave with these sine amplitudes, where index 0 is ignored and index 1 is the fundamental.
///
/// ```
/// # use upbeat_graph::signal::*;
/// let organ = periodic(&[0.0, 1.0, 0.5, 0.0, 0.3], 220.0);
/// ```
pub fn periodic<F: Param>(harmonics: impl Into<Table>, hertz: F) -> Oscillator<F> {
    oscillator(Wave::Periodic { real: (&[]).into(), imag: harmonics.into() }, hertz)
}

#[diagnostic::do_not_recommend]
impl<F: Param, D: Param> Signal for Oscillator<F, D> {
    type Channels = Mono;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.source(Kind::Oscillator(self.wave.clone()), 0.0, to, |diff, slot| {
            self.frequency.drive(diff, slot, 0);
            self.detune.drive(diff, slot, 1);
        });
    }
}

/// A parameter as a signal. Made by [`constant`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Constant<P = f64>(P);

/// A number or an envelope as a signal, so that it can be mixed, filtered or shared.
pub fn constant<P: Param>(value: P) -> Constant<P> {
    Constant(value)
}

#[diagnostic::do_not_recommend]
impl<P: Param> Signal for Constant<P> {
    type Channels = Mono;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.source(Kind::Constant, 0.0, to, |diff, slot| self.0.drive(diff, slot, 0));
    }
}

/// Plays a sound. Made by [`player`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Player<R = f64, D = f64> {
    sound: Sound,
    repeat: Loop,
    offset: f64,
    rate: R,
    detune: D,
}

setters! { Player [; sound repeat offset]
    /// Plays it this many times faster. A negative rate plays backwards.
    rate: R,
    /// Shifts pitch and speed by cents.
    detune: D,
}

/// Plays a sound once, as stereo. Giving another sound crossfades to it.
pub fn player(sound: &Sound) -> Player {
    Player { sound: sound.clone(), repeat: Loop::Off, offset: 0.0, rate: 1.0, detune: 0.0 }
}

impl<R, D> Player<R, D> {
    /// Repeats the whole sound.
    pub fn looped(self) -> Self {
        Self { repeat: Loop::Whole, ..self }
    }

    /// Repeats the part between two times in the sound.
    pub fn looped_between(self, start: f64, end: f64) -> Self {
        Self { repeat: Loop::Between(start, end), ..self }
    }

    /// Begins this many seconds into the sound, each time it starts.
    pub fn offset(self, seconds: f64) -> Self {
        Self { offset: seconds, ..self }
    }
}

impl<R, D> Player<R, D> {
    /// Tells the enclosing voice when the sound runs out, at the speed that it settles to.
    fn note_its_end(&self, diff: &mut Diff, slot: SlotId) {
        let [rate, cents] = [0, 1].map(|param| f64::from(*diff.resting(slot, param)));
        let open = diff.scope.gate.and_then(|gate| gate.open);
        if let Some(open) = open.filter(|_| self.repeat == Loop::Off && rate > 0.0) {
            let left = self.sound.duration() - self.offset.max(0.0);
            let ends = open + diff.format.frames(left / (rate * (cents / 1_200.0).exp2()));
            diff.ending.sounds = diff.ending.sounds.max(ends);
        }
    }
}

#[diagnostic::do_not_recommend]
impl<R: Param, D: Param> Signal for Player<R, D> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let kind = Kind::Player { sound: self.sound.clone(), repeat: self.repeat };
        let reached = self.offset.max(0.0)
            + diff.format.seconds(diff.scope.elapsed()) * self.rate.highest().max(0.0);
        let (start, end) = match self.repeat {
            Loop::Between(start, end) if 0.0 <= start && start < end => (start, end),
            Loop::Off => (0.0, f64::INFINITY),
            _ => (0.0, self.sound.duration()),
        };
        let wrapped =
            if reached > end { start + (reached - start) % (end - start) } else { reached };
        let offset = wrapped.min(self.sound.duration());
        diff.source(kind, offset, to, |diff, slot| {
            diff.drive_all(slot, &[&self.rate, &self.detune]);
            self.note_its_end(diff, slot);
        });
    }
}

/// A source with no parameters. Made by [`noise`], [`microphone`] and [`media`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Source<C>(Kind, PhantomData<C>);

/// White noise between -1 and 1. One seed gives the same samples on every run and back end.
pub fn noise(seed: u32) -> Source<Mono> {
    Source(Kind::Noise { seed }, PhantomData)
}

/// The input device. It is silent offline, and until the system grants it.
pub fn microphone() -> Source<Stereo> {
    Source(Kind::Microphone, PhantomData)
}

/// The page's `<audio>` or `<video>` element that matches a CSS selector. Browser only.
pub fn media(selector: &'static str) -> Source<Stereo> {
    Source(Kind::Media(selector), PhantomData)
}

#[diagnostic::do_not_recommend]
impl<C: Channels> Signal for Source<C> {
    type Channels = C;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.source(self.0.clone(), 0.0, to, |_, _| {});
    }
}

/// No sound and no nodes. Made by [`silence`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Silence(());

/// No sound and no nodes.
pub fn silence() -> Silence {
    Silence(())
}

#[diagnostic::do_not_recommend]
impl Signal for Silence {
    type Channels = Mono;

    fn walk(&self, _: &mut Diff, _: Target) {}
}
