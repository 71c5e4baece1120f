//! What can drive a parameter: a number, an envelope or a signal.
//!
//! Each is a [`Param`]. A number glides when it changes. An [`Adsr`] or an [`Envelope`] is a list of
//! timed moves, which a [`Gate`] or a voice's note sets going. A signal is added sample by sample.
//! Any of them can be changed, or swapped for another, in any frame.

mod adsr;
mod envelope;
mod gate;

pub use crate::plan::Changes;
pub use adsr::{Adsr, adsr};
pub use envelope::{Envelope, breakpoints, envelope, glide, percussion, portamento};
pub use gate::Gate;

use crate::diff::{Diff, SlotId, type_key};
use crate::plan::Bounds;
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

    /// The lowest and highest values that it takes, if they are known.
    #[doc(hidden)]
    fn bounds(&self) -> Option<Bounds> {
        None
    }

    /// The highest value that it is expected to reach.
    #[doc(hidden)]
    fn highest(&self) -> f64 {
        self.bounds().map_or(0.0, |bounds| bounds.high)
    }
}

#[diagnostic::do_not_recommend]
impl Param for f64 {
    #[inline]
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        diff.number(slot, param, *self);
    }

    fn bounds(&self) -> Option<Bounds> {
        Some(Bounds::at(*self))
    }
}

#[diagnostic::do_not_recommend]
impl Param for f32 {
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        f64::from(*self).drive(diff, slot, param);
    }

    fn bounds(&self) -> Option<Bounds> {
        f64::from(*self).bounds()
    }
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Param for S {
    #[doc(hidden)]
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        modulate(self, &0.0, diff, slot, param);
    }

    #[doc(hidden)]
    fn bounds(&self) -> Option<Bounds> {
        S::extent(self)
    }
}

/// Drives a parameter with `centre`, and adds a signal to that.
fn modulate<S: Signal>(
    signal: &S,
    centre: &dyn Param,
    diff: &mut Diff,
    slot: SlotId,
    param: ParamId,
) {
    diff.modulate(slot, param, type_key::<S>(), S::extent(signal));
    centre.drive(diff, slot, param);
    // A tail is still shaped by whatever moves its parameters.
    let starved = std::mem::take(&mut diff.scope.starved);
    let modulates = std::mem::replace(&mut diff.scope.modulates, true);
    signal.walk(diff, slot.port(Port::Param(param)));
    diff.scope.starved = starved;
    diff.scope.modulates = modulates;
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
        modulate(&self.signal, &self.centre, diff, slot, param);
    }

    fn bounds(&self) -> Option<Bounds> {
        Some(self.centre.bounds()?.plus(S::extent(&self.signal)?))
    }

    fn highest(&self) -> f64 {
        self.bounds().map_or_else(|| 2.0 * self.centre.highest(), |bounds| bounds.high)
    }
}
