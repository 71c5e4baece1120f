use super::{Channels, Mono, Signal, Silence, silence};
use crate::diff::{Diff, SlotId, Target, combine};
use crate::param::Param;
use std::any::TypeId;
use upbeat_score::BLOCK;
use upbeat_score::Error;
use upbeat_score::node::{Dsp, Kind, ParamSpec};

/// A node of your own. Made by [`Signal::custom`], [`Signal::worklet`] and [`generator`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Processor<S, P = ()> {
    pub(super) input: S,
    pub(super) kind: Kind,
    pub(super) settings: P,
}

/// A [`Dsp`] with no input, as a mono source. Its first block begins on the sample on which it starts.
pub fn generator<D: Dsp>() -> Processor<Silence> {
    silence().custom::<D>()
}

impl<S, P> Processor<S, P> {
    /// Drives the parameter of this name. A name that the node lacks ends the scene with an error.
    pub fn set<V: Param>(self, name: &'static str, value: V) -> Processor<S, (P, &'static str, V)> {
        Processor { input: self.input, kind: self.kind, settings: (self.settings, name, value) }
    }
}

/// The parameters that have been [set](Processor::set).
pub trait Settings: Send + Sync + 'static {
    #[doc(hidden)]
    fn find(&self, name: &str) -> Option<&dyn Param>;

    #[doc(hidden)]
    fn unknown(&self, params: &[ParamSpec]) -> Option<&'static str>;
}

impl Settings for () {
    fn find(&self, _: &str) -> Option<&dyn Param> {
        None
    }

    fn unknown(&self, _: &[ParamSpec]) -> Option<&'static str> {
        None
    }
}

impl<P: Settings, V: Param> Settings for (P, &'static str, V) {
    fn find(&self, name: &str) -> Option<&dyn Param> {
        if self.1 == name { Some(&self.2) } else { self.0.find(name) }
    }

    fn unknown(&self, params: &[ParamSpec]) -> Option<&'static str> {
        if params.iter().any(|param| param.name == self.1) {
            self.0.unknown(params)
        } else {
            Some(self.1)
        }
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal, P: Settings> Signal for Processor<S, P> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        if TypeId::of::<S>() == TypeId::of::<Silence>() {
            return diff.origin(|diff| generate(diff, &self.kind, &self.settings, to));
        }
        diff.node(self.kind.clone(), S::Channels::COUNT, to, |diff, slot| {
            self.input.walk(diff, slot.input());
            drive_by_name(diff, slot, self.kind.params(), &self.settings);
        });
    }
}

/// A node of a user's own makes whole blocks. So one that starts within a block runs ahead, from that
/// block's beginning and with all that drives it, and a delay puts it back on its sample.
fn generate(diff: &mut Diff, kind: &Kind, settings: &dyn Settings, to: Target) -> SlotId {
    let outer = diff.scope.lead;
    if outer == 0 {
        diff.scope.lead = diff.birth(to.slot).at % BLOCK as u64;
    }
    let node = diff.claim(kind.clone(), Mono::COUNT, to);
    if !diff.is_new(node) {
        diff.scope.lead = outer;
    }
    drive_by_name(diff, node, kind.params(), settings);

    let mut last = node;
    let lead = diff.slot(node).birth.lead;
    if lead > outer {
        let format = diff.format();
        let line = Kind::Delay { max: format.seconds(BLOCK as u64) };
        last = diff.claim_key(combine(diff.slot(node).id.0, 0), line, Mono::COUNT, to.unnamed());
        diff.number(last, 0, format.seconds(lead));
        let abrupt = std::mem::replace(&mut diff.scope.abrupt, true);
        diff.link(node, 0, last.input());
        diff.scope.abrupt = abrupt;
    }
    diff.scope.lead = outer;
    diff.link(last, 0, to);
    last
}

pub(super) fn drive_by_name(
    diff: &mut Diff,
    slot: SlotId,
    params: &[ParamSpec],
    settings: &dyn Settings,
) {
    if let Some(name) = settings.unknown(params) {
        let names: Vec<&str> = params.iter().map(|param| param.name).collect();
        let error = Error::invalid(format!("there is no parameter `{name}`; it has {names:?}"));
        diff.fail(error.context(diff.describe(slot)));
    }
    for (index, param) in (0..=u8::MAX).zip(params) {
        // Which name a setting bears can change from frame to frame.
        diff.varying(0, |diff| {
            settings.find(param.name).unwrap_or(&f64::from(param.default)).drive(diff, slot, index)
        });
    }
}
