use super::{Gate, Param};
use crate::diff::{Diff, RunsOn, SlotId};
use crate::plan::{Bounds, Motion, Scale, Stage, Wish, Written};
use upbeat_score::instruction::ParamId;

/// Attack, decay, sustain and release. Made by [`adsr`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Adsr {
    attack: f64,
    decay: f64,
    sustain: f64,
    release: f64,
    scale: Scale,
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
    Adsr { attack, decay, sustain, release, scale: Scale::UNIT, gate: None }
}

impl Adsr {
    /// Scales it to rest at `low` and peak at `high`.
    pub const fn range(self, low: f64, high: f64) -> Self {
        Self { scale: Scale { low, high }, ..self }
    }

    /// Scales it to peak at `level`.
    pub const fn peak(self, level: f64) -> Self {
        self.range(self.scale.low, level)
    }

    /// Follows a [`Gate`], or a `bool` that is true while the note is held.
    pub fn gate(self, gate: impl Into<Gate>) -> Self {
        Self { gate: Some(gate.into()), ..self }
    }
}

#[diagnostic::do_not_recommend]
impl Param for Adsr {
    fn drive(&self, diff: &mut Diff, slot: SlotId, param: ParamId) {
        let stage = |motion, offset, duration, value| Stage {
            offset,
            duration,
            value,
            motion,
            is_dated: false,
        };
        let stages = [
            stage(Motion::Linear, 0.0, self.attack, 1.0),
            stage(Motion::Decay, self.attack, self.decay, self.sustain),
            stage(Motion::Release, 0.0, self.release, 0.0),
        ];
        let written = Written { start: 0.0, scale: self.scale, stages: &stages };
        match self.gate.map(|gate| gate.wish(diff, slot)) {
            Some(wish) => diff.envelope(slot, param, written, RunsOn::Gate(wish)),
            None => diff.envelope_of_voice(slot, param, written, RunsOn::Gate(Wish::Held(true))),
        }
    }

    fn bounds(&self) -> Option<Bounds> {
        Some(Bounds::at(self.scale.low).or(self.scale.high).or(self.scale.apply(self.sustain)))
    }
}
