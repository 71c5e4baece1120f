//! Nodes that take no input. Each runs from when it appears; see [`Signal::gated`] to time one.

use super::{Channels, Mono, Signal, Stereo};
use crate::diff::{Diff, Target};
use crate::param::Param;
use std::marker::PhantomData;
use upbeat_score::node::{Kind, Wave};
use upbeat_score::shared::Table;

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
