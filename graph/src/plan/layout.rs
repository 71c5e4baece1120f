//! An envelope's stages at their times, and the plan that they make.

use super::gate::GateTimes;
use super::segments::Plan;
use super::stage::{Motion, Scale, Stage};
use upbeat_score::Format;
use upbeat_score::instruction::Move;
use upbeat_score::shared::Table;

/// Seconds that a retriggered envelope takes to return to its start.
const REWIND: f64 = 0.002;
/// Time constants in a decay: 60 dB.
const DECAY_SPAN: f64 = 6.9;
/// An approach never arrives, so a straight line covers this part of a decay at its end.
const LANDING: u64 = 16;

/// A stage as it was last written, and the seconds after its origin at which it is played. Those
/// differ from what is written once a time has been changed too late to be kept.
#[derive(Clone, Debug)]
pub(super) struct Timed {
    pub stage: Stage,
    pub curve: Option<Table>,
    pub begins: f64,
    pub ends: f64,
}

impl Timed {
    pub fn new(stage: &Stage, curve: Option<&Table>) -> Self {
        let ends = stage.offset + stage.duration;
        Self { stage: *stage, curve: curve.cloned(), begins: stage.offset, ends }
    }

    /// The frame that its times count from, if that is known yet.
    pub fn origin(&self, span: GateTimes) -> Option<u64> {
        if self.stage.motion == Motion::Release { span.close } else { span.open }
    }
}

/// The point from which an envelope is worked out. What came before it no longer matters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Anchor {
    pub at: u64,
    /// Its level there, before scaling, unless that is simply its start.
    pub level: Option<f64>,
    /// Whether it first returns to its start.
    pub rewinds: bool,
}

/// A stage on its frames.
struct Placed<'a> {
    timed: &'a Timed,
    begins: u64,
    ends: u64,
}

/// All that an envelope's plan follows from.
pub(super) struct Layout<'a> {
    pub stages: &'a [Timed],
    pub start: f64,
    pub scale: Scale,
    pub span: GateTimes,
    pub anchor: Anchor,
    pub format: Format,
}

impl Layout<'_> {
    /// The plan, and the frame on which its last stage ends.
    pub fn plan(&self) -> (Plan, u64) {
        let Anchor { at, level, rewinds } = self.anchor;
        let mut plan = self.resting(level.unwrap_or(self.start));
        let mut placed = self.placed();
        if rewinds {
            self.rewind(&mut placed, &mut plan);
        }
        for (index, stage) in placed.iter().enumerate() {
            let next = placed.get(index + 1).map_or(u64::MAX, |next| next.begins);
            let is_endless = matches!(stage.timed.stage.motion, Motion::Approach | Motion::Cancel);
            match stage.begins < at {
                true if next <= at => {}
                true if stage.ends <= at && !is_endless => {
                    plan = self.resting(stage.timed.stage.value);
                }
                _ => self.push(stage, next, &mut plan),
            }
        }
        (plan, placed.last().map_or(0, |last| last.ends))
    }

    fn resting(&self, level: f64) -> Plan {
        Plan::resting(self.scale.apply(level), self.format.sample_rate())
    }

    /// The stages that come to be played, in time order.
    fn placed(&self) -> Vec<Placed<'_>> {
        let mut placed: Vec<Placed> = Vec::with_capacity(self.stages.len());
        for timed in self.stages {
            let Some(origin) = timed.origin(self.span) else { continue };
            let begins = origin + self.format.frames(timed.begins);
            let ends = begins.max(origin + self.format.frames(timed.ends));
            match timed.stage.motion {
                Motion::Cancel => placed.retain(|earlier| earlier.begins < begins),
                Motion::Release => placed.retain(|earlier| earlier.begins <= begins),
                _ => {}
            }
            placed.push(Placed { timed, begins, ends });
        }
        placed.sort_by_key(|stage| stage.begins);
        placed
    }

    /// The way back to the start is taken out of the first move, but never more than half of it.
    fn rewind(&self, placed: &mut Vec<Placed>, plan: &mut Plan) {
        let at = self.anchor.at;
        let holds = placed.iter().take_while(|stage| stage.timed.stage.motion == Motion::Cancel);
        placed.drain(..holds.count());
        let Some(first) = placed.first() else { return };
        let frames = self.format.frames(REWIND).min(first.ends.saturating_sub(at) / 2);
        if frames > 0 {
            plan.push(at, &Move::Linear { value: self.scale.apply(self.start) as f32, frames });
        }
        for stage in placed {
            stage.begins = stage.begins.max(at + frames);
            stage.ends = stage.ends.max(stage.begins);
        }
    }

    /// Adds what is left of a stage after the anchor. The stage after it begins on frame `next`.
    fn push(&self, &Placed { timed, begins, ends }: &Placed, next: u64, plan: &mut Plan) {
        let value = self.scale.apply(timed.stage.value) as f32;
        let at = begins.max(self.anchor.at);
        let frames = ends.saturating_sub(at);
        match timed.stage.motion {
            Motion::Cancel => plan.push(at, &Move::Cancel),
            Motion::Approach => {
                let time_constant = (timed.stage.duration / Stage::APPROACH_SPAN).max(0.0);
                plan.push(at, &Move::Approach { value, time_constant });
            }
            _ if frames == 0 => plan.push(at, &Move::Set(value)),
            Motion::Linear => plan.push(at, &Move::Linear { value, frames }),
            Motion::Exponential => plan.push(at, &Move::Exponential { value, frames }),
            Motion::Decay | Motion::Release => {
                let time_constant = self.format.seconds(ends - begins) / DECAY_SPAN;
                plan.push(at, &Move::Approach { value, time_constant });
                let lands = at.max(ends - (ends - begins).div_ceil(LANDING));
                if lands < next {
                    plan.push(lands, &Move::Linear { value, frames: ends - lands });
                }
            }
            Motion::Curve => match timed.curve.as_deref() {
                Some(levels @ [_, _, ..]) => {
                    let scaled = levels.iter().map(|&level| self.scale.apply(level.into()) as f32);
                    plan.push(
                        begins,
                        &Move::Curve { values: scaled.collect(), frames: ends - begins },
                    );
                }
                _ => plan.push(at, &Move::Set(value)),
            },
        }
    }
}
