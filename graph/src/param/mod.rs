//! What can drive a parameter: a number, an envelope or a signal.

mod adsr;
mod changes;
mod envelope;
mod gate;
mod playing;

pub use adsr::{Adsr, adsr};
pub use changes::Changes;
pub use envelope::{Envelope, breakpoints, envelope, glide, percussion, portamento};
pub use gate::Gate;

use crate::diff::{Diff, SlotId};
use crate::signal::Signal;
use upbeat_score::instruction::{ParamId, Port};

/// Drives a parameter.
///
/// | given | the parameter |
/// |---|---|
/// | an `f64` or `f32` | holds it, and glides over the frame when it changes |
/// | [`adsr`], [`envelope`], [`breakpoints`], [`percussion`], [`glide`], [`portamento`] | follows timed moves, exact to the sample |
/// | any [`Signal`] | is that signal, mixed to mono |
/// | [`Signal::around`] | is a number or envelope plus a signal |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot drive a parameter",
    label = "expected a float, an envelope or a signal",
    note = "write whole numbers with a point, as in `440.0`, and convert others with `f64::from`"
)]
pub trait Param: Send + Sync + 'static {
    #[doc(hidden)]
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId);

    /// The lowest and highest values that it takes, leaving out any signal that is added to them.
    #[doc(hidden)]
    fn bounds(&self) -> Option<(f64, f64)> {
        None
    }

    /// The highest value that it is expected to reach.
    #[doc(hidden)]
    fn highest(&self) -> f64 {
        self.bounds().map_or(0.0, |(_, high)| high)
    }
}

#[diagnostic::do_not_recommend]
impl Param for f64 {
    #[inline]
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        diff.number(slot, param, *self);
    }

    fn bounds(&self) -> Option<(f64, f64)> {
        Some((*self, *self))
    }
}

#[diagnostic::do_not_recommend]
impl Param for f32 {
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        f64::from(*self).drive(diff, slot, param);
    }

    fn bounds(&self) -> Option<(f64, f64)> {
        f64::from(*self).bounds()
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Param for S {
    #[doc(hidden)]
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        diff.number(slot, param, 0.0);
        modulate(self, diff, slot, param);
    }
}

fn modulate(signal: &impl Signal, diff: &mut Diff, slot: SlotId, param: ParamId) {
    // A tail is still shaped by whatever moves its parameters.
    let starved = std::mem::take(&mut diff.scope.starved);
    signal.walk(diff, slot.port(Port::Param(param)));
    diff.scope.starved = starved;
}

/// A number or envelope with a signal added. Made by [`Signal::around`] and [`Signal::range`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Around<S, P> {
    pub(crate) signal: S,
    pub(crate) centre: P,
}

#[diagnostic::do_not_recommend]
impl<S: Signal, P: Param> Param for Around<S, P> {
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        self.centre.drive(diff, slot, param);
        modulate(&self.signal, diff, slot, param);
    }

    fn bounds(&self) -> Option<(f64, f64)> {
        self.centre.bounds()
    }

    fn highest(&self) -> f64 {
        2.0 * self.centre.highest()
    }
}
