use super::gated::Gated;
use super::{
    Boxed, Channels, Compressor, Convolver, Delay, FanOut, Feedback, Filter, Gain, Iir, Limiter,
    Mixed, Monitor, Mono, Named, Pan, Processor, Reverb, Shaper, Spatial, Split, Stereo, Tap,
    Transition, fresh_token,
};
use crate::Room;
use crate::diff::{Diff, Target};
use crate::param::{Around, Gate, Param};
use crate::plan::Bounds;
use std::marker::PhantomData;
use upbeat_score::node::{Custom, Dsp, FilterType, Kind, Oversample, ParamSpec, Worklet};
use upbeat_score::shared::{Analyser, Recorder, Sound, Table};

/// A piece of an audio graph with one output. Its methods add a node after it.
///
/// A signal is a plain value that describes sound and makes none. Build a new one in every frame:
/// only what differs from the last is sent. Tuples, arrays and `Option`s of signals are signals, and
/// [`Subgraph`](super::Subgraph) makes one of your own struct.
///
/// Wherever a method takes a [`Param`], that is a number, an envelope or another signal.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a signal",
    label = "expected a source such as `sine(440.0)`, a chain from one, or a tuple of up to 12 of them",
    note = "a `speaker(..)` closes the graph and cannot be inside it; a number becomes a signal through `constant(..)`"
)]
pub trait Signal: Sized + Send + Sync + 'static {
    /// [`Mono`] or [`Stereo`].
    type Channels: Channels;

    #[doc(hidden)]
    fn walk(&self, diff: &mut Diff, to: Target);

    /// Its lowest and highest samples, where they are plain to see. It takes no `self`, so that it
    /// cannot clash with a user's method.
    #[doc(hidden)]
    fn extent(_: &Self) -> Option<Bounds> {
        None
    }

    /// Multiplies it. See [`decibels`](crate::units::decibels).
    fn gain<P: Param>(self, gain: P) -> Gain<Self, P> {
        Gain(self, gain)
    }

    /// Pans it with equal power, from -1 at the left to 1 at the right.
    fn pan<P: Param>(self, pan: P) -> Pan<Self, P> {
        Pan(self, pan)
    }

    /// Places it in space, for the [listener](super::Speaker::listener): x is right, y up, -z ahead.
    fn place<X: Param, Y: Param, Z: Param>(self, x: X, y: Y, z: Z) -> Spatial<Self, X, Y, Z> {
        Spatial::new(self, (x, y, z))
    }

    /// A filter whose type is chosen at run time. Changing the type crossfades.
    fn filter<F: Param>(self, response: FilterType, hertz: F) -> Filter<Self, F> {
        Filter::new(self, response, hertz)
    }

    /// Passes what is below a frequency, falling by 12 dB an octave above it.
    fn lowpass<F: Param>(self, hertz: F) -> Filter<Self, F> {
        self.filter(FilterType::Lowpass, hertz)
    }

    /// Passes what is above a frequency, falling by 12 dB an octave below it.
    fn highpass<F: Param>(self, hertz: F) -> Filter<Self, F> {
        self.filter(FilterType::Highpass, hertz)
    }

    /// Passes what is near a frequency.
    fn bandpass<F: Param>(self, hertz: F) -> Filter<Self, F> {
        self.filter(FilterType::Bandpass, hertz)
    }

    /// Removes what is near a frequency.
    fn notch<F: Param>(self, hertz: F) -> Filter<Self, F> {
        self.filter(FilterType::Notch, hertz)
    }

    /// Shifts phase around a frequency.
    fn allpass<F: Param>(self, hertz: F) -> Filter<Self, F> {
        self.filter(FilterType::Allpass, hertz)
    }

    /// Boosts or cuts what is below a frequency.
    fn lowshelf<F: Param, G: Param>(self, hertz: F, decibels: G) -> Filter<Self, F, G> {
        self.filter(FilterType::Lowshelf, hertz).boost(decibels)
    }

    /// Boosts or cuts what is above a frequency.
    fn highshelf<F: Param, G: Param>(self, hertz: F, decibels: G) -> Filter<Self, F, G> {
        self.filter(FilterType::Highshelf, hertz).boost(decibels)
    }

    /// Boosts or cuts what is near a frequency.
    fn peaking<F: Param, G: Param>(self, hertz: F, decibels: G) -> Filter<Self, F, G> {
        self.filter(FilterType::Peaking, hertz).boost(decibels)
    }

    /// A filter given by the coefficients of its numerator and denominator, up to 20 of each.
    fn iir(self, feedforward: impl Into<Table<f64>>, feedback: impl Into<Table<f64>>) -> Iir<Self> {
        Iir { input: self, feedforward: feedforward.into(), feedback: feedback.into() }
    }

    /// Delays it.
    fn delay<T: Param>(self, seconds: T) -> Delay<Self, T> {
        Delay { input: self, time: seconds, max: None }
    }

    /// Convolves it with an impulse response of 1, 2 or 4 channels, adding no latency.
    fn convolve(self, response: &Sound) -> Convolver<Self> {
        Convolver { input: self, response: response.clone(), normalize: true }
    }

    /// Adds a room's reverberation, which at a `level` of 1 is as strong as the signal in the midrange.
    ///
    /// When it is removed or its room changes, as in a branch, its tail rings out through the nodes
    /// that were after it, unless [`cut`](Self::cut) or [`ring_out`](Self::ring_out) follows it.
    /// [Name](Self::named) it, and the tail passes through the new graph instead.
    ///
    /// ```
    /// # use upbeat_graph::{Room, signal::*};
    /// let hall = Room::new(2.0);
    /// let distant = triangle(440.0).reverb(&hall, 0.3);
    /// ```
    fn reverb<P: Param>(self, room: &Room, level: P) -> Reverb<Self, P> {
        Reverb { input: self, room: room.clone(), level }
    }

    /// Compresses what passes a threshold in decibels, with make-up gain, as Web Audio does.
    fn compress<T: Param>(self, threshold: T) -> Compressor<Self, T> {
        Compressor::new(self, threshold)
    }

    /// Keeps every sample within an amplitude. It looks ahead, and so delays the signal slightly.
    fn limit<C: Param>(self, ceiling: C) -> Limiter<Self, C> {
        Limiter::new(self, ceiling)
    }

    /// Maps each sample through a curve, whose values are for evenly spaced inputs from -1 to 1.
    fn shape(self, curve: impl Into<Table>) -> Shaper<Self> {
        Shaper { input: self, curve: curve.into(), oversample: Oversample::None }
    }

    /// Shows it to an analyser on its way.
    fn analyse(self, analyser: &Analyser) -> Monitor<Self> {
        Monitor(self, Kind::Analyser(analyser.clone()))
    }

    /// Records it on its way, to a [`Tape`](upbeat_score::shared::Tape) or a [`Recorder`].
    fn record(self, recorder: &impl AsRef<Recorder>) -> Monitor<Self> {
        Monitor(self, Kind::Recorder(recorder.as_ref().clone()))
    }

    /// Passes it through a node of your own.
    fn custom<D: Dsp>(self) -> Processor<Self> {
        Processor { input: self, kind: Kind::Custom(Custom::of::<D>()), settings: () }
    }

    /// Passes it through a JavaScript processor that the page has registered. Browser only.
    fn worklet(self, name: &'static str, params: &'static [ParamSpec]) -> Processor<Self> {
        Processor { input: self, kind: Kind::Worklet(Worklet::new(name, params)), settings: () }
    }

    /// Mixes it down to one channel: the mean of left and right.
    fn mono(self) -> Mixed<Self, Mono> {
        Mixed(self, PhantomData)
    }

    /// Spreads it to both channels.
    fn stereo(self) -> Mixed<Self, Stereo> {
        Mixed(self, PhantomData)
    }

    /// Uses it more than once.
    ///
    /// ```
    /// # use upbeat_graph::signal::*;
    /// let slapback = square(220.0).fan_out(|dry| (dry, dry.delay(0.09).gain(0.4)));
    /// ```
    fn fan_out<B: Signal>(
        self,
        branches: impl FnOnce(Tap<Self::Channels>) -> B,
    ) -> FanOut<Self, B> {
        let token = fresh_token();
        let tap = Tap::new(token, 0).within(Self::extent(&self));
        FanOut { input: self, token, branches: branches(tap) }
    }

    /// Uses its left and right channels apart. [`merge`](super::merge) joins two again.
    fn split<B: Signal>(self, branches: impl FnOnce(Tap<Mono>, Tap<Mono>) -> B) -> Split<Self, B> {
        let token = fresh_token();
        Split(FanOut {
            input: self,
            token,
            branches: branches(Tap::new(token, 0), Tap::new(token, 1)),
        })
    }

    /// Adds to it its own output, delayed and passed through `back`. The delay is at least 128
    /// frames, and the loop has this signal's channel count.
    ///
    /// ```
    /// # use upbeat_graph::signal::*;
    /// let echoes = square(220.0).feedback(0.375, |echo| echo.lowpass(2000.0).gain(0.5));
    /// ```
    fn feedback<T: Param, B: Signal>(
        self,
        seconds: T,
        back: impl FnOnce(Tap<Self::Channels>) -> B,
    ) -> Feedback<Self, T, B> {
        let token = fresh_token();
        Feedback { input: self, time: seconds, max: None, token, back: back(Tap::new(token, 0)) }
    }

    /// As a parameter, adds it to a number or an envelope.
    ///
    /// ```
    /// # use upbeat_graph::signal::*;
    /// let vibrato = sine(sine(5.0).gain(8.0).around(440.0));
    /// ```
    fn around<P: Param>(self, centre: P) -> Around<Self, P> {
        Around { signal: self, centre }
    }

    /// As a parameter, scales it so that -1 becomes `low` and 1 becomes `high`.
    fn range(self, low: f64, high: f64) -> Around<Gain<Self>, f64> {
        self.gain((high - low) / 2.0).around((high + low) / 2.0)
    }

    /// Starts it afresh, on the sample, each time a [`Gate`] opens or a `bool` becomes true, and stops
    /// it when the gate has closed and its envelopes have ended. What stops fades out over 5 ms.
    ///
    /// ```
    /// # use upbeat_graph::{param::*, signal::*};
    /// let beep = sine(880.0).gated(Gate::between(1.0, 1.25));
    /// ```
    fn gated(self, gate: impl Into<Gate>) -> Gated<Self> {
        Gated { signal: self, gate: gate.into() }
    }

    /// Names its last node, which then keeps running, with its phase and tail, in any later graph
    /// that has a node of the same name, kind and settings. The whole of a `fan_out`, `split`,
    /// `feedback`, `reverb` or wiring counts as one node here. The nodes before it keep running too, while the
    /// chain's type stays the same.
    fn named(self, name: &'static str) -> Named<Self> {
        Named(self, name)
    }

    /// Takes `seconds`, and not 5 ms, to fade when it joins or leaves what it is connected to.
    fn crossfade(self, seconds: f64) -> Transition<Self> {
        Transition { signal: self, fade: Some(seconds as f32), tail: 0.0 }
    }

    /// Joins and leaves with no fade at all.
    fn cut(self) -> Transition<Self> {
        self.crossfade(0.0)
    }

    /// When it is removed, its sources fade at once and its echoes ring on for `seconds`.
    fn ring_out(self, seconds: f64) -> Transition<Self> {
        Transition { signal: self, fade: None, tail: seconds as f32 }
    }

    /// Hides its type, as stereo, so that a `match` can choose among signals. This allocates.
    fn boxed(self) -> Boxed {
        Boxed::new(self)
    }

    /// As [`boxed`](Self::boxed), but mono.
    fn boxed_mono(self) -> Boxed<Mono> {
        Boxed::new(self)
    }
}
