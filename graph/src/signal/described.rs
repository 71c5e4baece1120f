//! The one signal through which a scene plays any [`Kernel`], the kit's or its own.

use super::custom::{Settings as Params, drive_by_name};
use super::{Channels, Mono, Signal, Stereo};
use crate::diff::{Diff, SlotId, Target};
use crate::param::Param;
use std::{fmt, marker::PhantomData};
use upbeat_score::Error;
use upbeat_score::dsp::{AsInput, Described, Description, Kernel, SettingValue};
use upbeat_score::{instruction::Port, node::Kind};

/// A [`Kernel`] with its inputs, parameters and settings. Made by [`node`] and [`Through::through`].
///
/// A name that the kernel lacks ends the scene with an error.
#[must_use]
pub struct KernelNode<K, I = (), P = ()> {
    described: Result<Described, Error>,
    inputs: I,
    params: P,
    kernel: PhantomData<fn() -> K>,
}

/// A kernel with nothing connected. If it is a source, it runs from when it appears.
pub fn node<K: Kernel>() -> KernelNode<K> {
    KernelNode { described: Ok(Described::of::<K>()), inputs: (), params: (), kernel: PhantomData }
}

/// Puts a [`Kernel`] in a chain.
pub trait Through: Signal + Sized {
    /// Passes this signal to the first input of `K`.
    fn through<K: Kernel>(self) -> KernelNode<K, ((), &'static str, Self)> {
        node::<K>().input(const { *K::INPUTS.first().expect("a source takes no input") }, self)
    }
}

impl<S: Signal> Through for S {}

impl<K: Kernel, I, P> KernelNode<K, I, P> {
    /// Adds a signal to the input of this name. If any input is stereo, all are.
    pub fn input<S: Signal>(
        self,
        name: &'static str,
        signal: S,
    ) -> KernelNode<K, (I, &'static str, S), P> {
        let Self { described, inputs, params, kernel } = self;
        KernelNode { described, inputs: (inputs, name, signal), params, kernel }
    }

    /// Drives the parameter of this name with a number, an envelope or a signal.
    pub fn set<V: Param>(
        self,
        name: &'static str,
        value: V,
    ) -> KernelNode<K, I, (P, &'static str, V)> {
        let Self { described, inputs, params, kernel } = self;
        KernelNode { described, inputs, params: (params, name, value), kernel }
    }

    /// Gives the setting of this name a number, a table or a sound. A change crossfades to a new
    /// node. This allocates a little; to spare frames that, do it once and clone the result.
    pub fn with(self, name: &str, value: impl Into<SettingValue>) -> Self {
        Self { described: self.described.and_then(|described| described.with(name, value)), ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<K: Kernel<Channels: Output>, I: Inputs, P: Params> Signal for KernelNode<K, I, P> {
    type Channels = <K::Channels as Output>::For<I::Widest>;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let channels = if K::INPUTS.is_empty() { 0 } else { I::Widest::COUNT };
        let sample_rate = diff.format().sample_rate();
        let described = match &self.described {
            Ok(described) => described,
            Err(error) => return diff.fail(error.clone().context(K::NAME)),
        };
        if let Err(error) = described.check(sample_rate, channels) {
            return diff.fail(error.context(K::NAME));
        }
        let kind = Kind::Described(described.clone());
        let fill = |diff: &mut Diff, slot| {
            self.inputs.walk(diff, slot, described.description());
            drive_by_name(diff, slot, K::PARAMS, &self.params);
        };
        if K::INPUTS.is_empty() {
            diff.source(kind, to, fill);
        } else {
            diff.node(
                kind,
                channels,
                ringing(to, described.ring_time(sample_rate, channels)),
                fill,
            );
        }
    }
}

/// Lets a tail ring out, unless it has no end or the scene says how the node is to go.
fn ringing(to: Target, seconds: f64) -> Target {
    let is_told = to.tail > 0.0 || to.fade == Some(0.0);
    if is_told || seconds.is_infinite() { to } else { Target { tail: seconds as f32, ..to } }
}

/// The signals that have been given to [`KernelNode::input`].
pub trait Inputs: Send + Sync + 'static {
    type Widest: Channels;

    fn walk(&self, diff: &mut Diff, slot: SlotId, description: &Description);
}

impl Inputs for () {
    type Widest = Mono;

    fn walk(&self, _: &mut Diff, _: SlotId, _: &Description) {}
}

impl<I: Inputs, S: Signal> Inputs for (I, &'static str, S) {
    type Widest = <I::Widest as Channels>::Wider<S::Channels>;

    fn walk(&self, diff: &mut Diff, slot: SlotId, description: &Description) {
        let (earlier, name, signal) = self;
        earlier.walk(diff, slot, description);
        let names = description.inputs;
        match names.iter().position(|input| input == name) {
            Some(index) => signal.walk(diff, slot.port(Port::Input(index as u8))),
            None => {
                let error = Error::invalid(format!("there is no input `{name}`; it has {names:?}"));
                diff.fail(error.context(description.name));
            }
        }
    }
}

/// A kernel's channels out, as a type, for inputs of `C` channels.
pub trait Output {
    type For<C: Channels>: Channels;
}

impl Output for AsInput {
    type For<C: Channels> = C;
}

impl Output for Mono {
    type For<C: Channels> = Self;
}

impl Output for Stereo {
    type For<C: Channels> = Self;
}

// Derived, these two would ask the same of `K`.
impl<K, I: Clone, P: Clone> Clone for KernelNode<K, I, P> {
    fn clone(&self) -> Self {
        Self {
            described: self.described.clone(),
            inputs: self.inputs.clone(),
            params: self.params.clone(),
            kernel: PhantomData,
        }
    }
}

impl<K, I: fmt::Debug, P: fmt::Debug> fmt::Debug for KernelNode<K, I, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut node = f.debug_tuple("KernelNode");
        node.field(&self.described).field(&self.inputs).field(&self.params).finish()
    }
}
