use super::changes::{Change, Motion};
use super::playing::Playing;
use super::{Gate, Param};
use crate::diff::{Diff, SlotId};
use upbeat_score::instruction::ParamId;

/// Attack, decay, sustain and release. Made by [`adsr`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Adsr {
    attack: f64,
    decay: f64,
    sustain: f64,
    release: f64,
    range: (f64, f64),
    gate: Option<Gate>,
}

/// Rises to 1 over `attack` seconds, decays to the `sustain` level, and returns to 0 over `release`
/// seconds once its gate closes.
///
/// Inside a voice it follows that voice's gate, and the voice lasts until the release is over.
/// Elsewhere it opens when its node appears, unless it is given a [gate](Adsr::gate). Each stage takes
/// over from the present value, so retriggering makes no step.
///
/// ```
/// # use upbeat_graph::{param::*, signal::*};
/// let pluck = sawtooth(110.0)
///     .lowpass(adsr(0.003, 0.2, 0.1, 0.3).range(200.0, 4000.0))
///     .gain(adsr(0.003, 0.4, 0.5, 0.3).peak(0.2));
/// ```
pub const fn adsr(attack: f64, decay: f64, sustain: f64, release: f64) -> Adsr {
    Adsr { attack, decay, sustain, release, range: (0.0, 1.0), gate: None }
}

impl Adsr {
    /// Scales it to rest at `low` and peak at `high`.
    pub const fn range(self, low: f64, high: f64) -> Self {
        Self { range: (low, high), ..self }
    }

    /// Scales it to peak at `level`.
    pub const fn peak(self, level: f64) -> Self {
        self.range(self.range.0, level)
    }

    /// Follows a [`Gate`], or a `bool` that is true while the note is held.
    pub fn gate(self, gate: impl Into<Gate>) -> Self {
        Self { gate: Some(gate.into()), ..self }
    }
}

#[diagnostic::do_not_recommend]
impl Param for Adsr {
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        let stage = |motion, offset, duration, value| Change { offset, duration, value, motion };
        let opening = [
            stage(Motion::Linear, 0.0, self.attack, 1.0),
            stage(Motion::Decay, self.attack, self.decay, self.sustain),
        ];
        let closing = [stage(Motion::Decay, 0.0, self.release, 0.0)];
        Playing { diff, slot, param, range: self.range }.gated(
            self.gate,
            0.0,
            &opening,
            Some(&closing),
        );
    }

    fn bounds(&self) -> Option<(f64, f64)> {
        let (rest, peak) = self.range;
        Some((rest.min(peak), rest.max(peak)))
    }
}
