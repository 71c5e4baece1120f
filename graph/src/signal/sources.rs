//! Nodes that take no input. Each runs from when it appears; see [`Signal::gated`] to time one.

use super::{Channels, Mono, Signal, Stereo};
use crate::diff::{Diff, SlotId, Target};
use crate::param::Param;
use crate::plan::Bounds;
use std::marker::PhantomData;
use upbeat_score::node::{Kind, Wave};
use upbeat_score::shared::Table;

/// The hertz under which an oscillator is a rhythm and not a pitch.
const SLOW: f64 = 20.0;
/// Frames in which an oscillator that joins late reaches its phase.
const HURRY: u64 = 4;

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
        diff.origin(|diff| {
            let mut slot = diff.claim(Kind::Oscillator(self.wave.clone()), 0, to);
            // Only a slow one can be heard to be behind.
            if diff.catches_up(slot)
                && steady_hertz(diff, slot).is_some_and(|hertz| hertz.abs() < SLOW)
            {
                slot = diff.take_over(slot, to);
            }
            self.frequency.drive(diff, slot, 0);
            self.detune.drive(diff, slot, 1);
            diff.link(slot, 0, to);
            if diff.is_new(slot) {
                catch_up_phase(diff, slot);
                diff.start(slot, 0.0);
            }
            slot
        });
    }

    fn extent(_: &Self) -> Option<Bounds> {
        Some(Bounds::FULL_SCALE)
    }
}

/// An oscillator's pitch, if that has been one number all its life.
fn steady_hertz(diff: &Diff, slot: SlotId) -> Option<f64> {
    Some(diff.steady(slot, 0)? * (diff.steady(slot, 1)? / 1_200.0).exp2())
}

/// An oscillator cannot be given a phase. So one that joins late is hurried there over its first few
/// frames, which its fade hides.
fn catch_up_phase(diff: &mut Diff, slot: SlotId) {
    let birth = diff.slot(slot).birth;
    let Some(hertz) = steady_hertz(diff, slot).filter(|_| birth.origin < birth.at) else { return };
    let turns = hertz * diff.format().seconds(birth.at - birth.origin);
    // Hurrying against its direction keeps it under the Nyquist frequency.
    let turns = if hertz > 0.0 { turns - turns.ceil() } else { turns - turns.floor() };
    let hurried = hertz + turns / diff.format().seconds(HURRY);
    let cents = diff.steady(slot, 1).unwrap_or(0.0);
    diff.lead_in(slot, 0, hurried / (cents / 1_200.0).exp2(), HURRY);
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
        diff.source(Kind::Constant, to, |diff, slot| self.0.drive(diff, slot, 0));
    }

    fn extent(constant: &Self) -> Option<Bounds> {
        constant.0.bounds()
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
        diff.source(self.0.clone(), to, |_, _| {});
    }

    fn extent(_: &Self) -> Option<Bounds> {
        Some(Bounds::FULL_SCALE)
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

    fn extent(_: &Self) -> Option<Bounds> {
        Some(Bounds::at(0.0))
    }
}
