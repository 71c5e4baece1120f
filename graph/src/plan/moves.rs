//! The moves that make a back end follow a plan.

use super::segments::{Arrival, Plan, Segment};
use upbeat_score::instruction::Move;
use upbeat_score::timeline::Shape;

/// The most straight lines that stand for a plan while it is faded in.
const CROSSFADE_LINES: u64 = 64;

/// A parameter on its way from a held value to its plan, while a signal on it fades in or out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crossfade {
    pub from: f64,
    pub starts: u64,
    pub ends: u64,
}

impl Crossfade {
    /// What is heard when the plan has `value`.
    pub fn mix(self, at: u64, value: f64) -> f64 {
        if at >= self.ends {
            return value;
        }
        let part = at.saturating_sub(self.starts) as f64 / (self.ends - self.starts).max(1) as f64;
        self.from + (value - self.from) * part
    }
}

impl Plan {
    /// Sends the plan from `at` on. Where the parameter is not on it, as at first if `joins`, it
    /// glides over in at most `glide` frames.
    pub fn send(&self, at: u64, joins: bool, glide: u64, send: &mut dyn FnMut(u64, Move)) {
        let mut segment = self.before(at);
        let mut onward = self.onward(at).iter();
        let mut arrival = if joins { Arrival::Join } else { Arrival::Resume };
        // The frame up to which the parameter has been told what to do.
        let mut told = at;
        loop {
            let next = onward.next();
            let ends = next.map_or(u64::MAX, |next| next.from);
            if segment.from < told && arrival == Arrival::Move {
                arrival = Arrival::Resume;
            }
            told = told.max(segment.from);
            if arrival == Arrival::Join && glide == 0 {
                send(told, Move::Set(segment.value(told) as f32));
            } else if arrival == Arrival::Join && told <= ends {
                told = self.join(told, glide, send);
            }
            if arrival == Arrival::Move {
                send(told, segment.remainder(told, self.sample_rate));
            } else if told < ends.min(segment.rests()) {
                segment.resume(told, ends, self.sample_rate, send);
            }
            let Some(next) = next else { return };
            segment = next;
            arrival = if next.from < told { Arrival::Resume } else { next.arrival };
        }
    }

    /// Sends the plan from `at` on, as it is heard through a crossfade.
    pub fn send_faded(
        &self,
        at: u64,
        fade: Crossfade,
        glide: u64,
        send: &mut dyn FnMut(u64, Move),
    ) {
        let line = glide.max(1).max((fade.ends - fade.starts) / CROSSFADE_LINES);
        let mut told = at;
        while told < fade.ends {
            let rests = self.before(told + 1).rests();
            let corner = self.onward(told + 1).first().map_or(u64::MAX, |next| next.from);
            let until = if told < rests { rests.min(told + line) } else { u64::MAX };
            let until = until.min(corner).min(fade.ends);
            let value = fade.mix(until, self.value_found(until)) as f32;
            send(told, Move::Linear { value, frames: until - told });
            told = until;
        }
        if told == at {
            send(at, Move::Set(self.value(at) as f32));
        }
        self.send(told, false, glide, send);
    }

    /// Sends the first move of the plan after `at` and all that follow, each from the value that it
    /// finds. This is how a plan is put back behind a move that was slipped in before it.
    pub fn replay_onto(&self, at: u64, other: &mut Self) {
        for segment in self.onward(at + 1) {
            other.push(segment.from, &segment.remainder(segment.from, self.sample_rate));
        }
    }

    /// Glides onto the plan, and returns when. It aims for a corner if one is near, so that a short
    /// attack keeps its peak.
    fn join(&self, at: u64, glide: u64, send: &mut dyn FnMut(u64, Move)) -> u64 {
        let corner = self.onward(at + glide / 5 + 1).first().map_or(u64::MAX, |next| next.from);
        let ends = corner.min(at + glide);
        send(at, Move::Linear { value: self.value_found(ends) as f32, frames: ends - at });
        ends
    }
}

impl Segment {
    /// The move that makes what is left of it at `at`. A curve is given whole.
    fn remainder(&self, at: u64, sample_rate: u32) -> Move {
        let frames = self.rests().saturating_sub(at);
        match self.shape {
            Shape::Constant(value) => Move::Set(value as f32),
            Shape::Linear { to, .. } => Move::Linear { value: to as f32, frames },
            Shape::Exponential { to, .. } => Move::Exponential { value: to as f32, frames },
            Shape::Approach { to, time_constant, .. } => Move::Approach {
                value: to as f32,
                time_constant: time_constant / f64::from(sample_rate),
            },
            Shape::Curve { ref values, frames } => Move::Curve { values: values.clone(), frames },
        }
    }

    /// Sends what is left of it from `at`, given that the next segment begins at `ends`.
    fn resume(&self, at: u64, ends: u64, sample_rate: u32, send: &mut dyn FnMut(u64, Move)) {
        let Shape::Curve { values, frames } = &self.shape else {
            return send(at, self.remainder(at, sample_rate));
        };
        // A line to its next point, and a shorter curve from there.
        let spacing = *frames as f64 / (values.len() - 1) as f64;
        let point = (((at - self.origin) as f64 / spacing) as usize + 1).min(values.len() - 1);
        let reached = (self.origin + (point as f64 * spacing).round() as u64).max(at);
        send(at, Move::Linear { value: values[point], frames: reached - at });
        if point + 1 < values.len() && reached < ends {
            let frames = self.rests() - reached;
            send(reached, Move::Curve { values: values[point..].into(), frames });
        }
    }
}
