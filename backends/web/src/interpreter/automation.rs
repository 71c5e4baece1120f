//! Copies a [`Timeline`] onto an `AudioParam`.
//!
//! Every segment is anchored at its own starting value and cut where the next begins, so nothing
//! depends on what the browser believes the value to be, or on `cancelAndHoldAtTime`.

use super::timebase::Timebase;
use crate::js::Thrown;
use upbeat_score::BLOCK;
use upbeat_score::timeline::{Shape, Timeline};
use web_sys::AudioParam;

pub struct Automation {
    pub param: AudioParam,
    /// The first frame on which the browser's events may differ from the timeline.
    stale_from: Option<u64>,
    /// The frame of the last event that the browser holds.
    written_to: u64,
}

impl Automation {
    /// Gives the parameter a value at once, so that no default is ever heard. It is the one for the
    /// start of `from`'s block, where a player's rate is first read.
    pub fn new(param: AudioParam, timeline: &Timeline, from: u64) -> Self {
        let value = timeline.value(from - from % BLOCK as u64) as f32;
        if value.is_finite() {
            param.set_value(value);
        }
        let at_rest = timeline
            .segments()
            .enumerate()
            .all(|(index, (_, shape))| index == 0 && matches!(shape, Shape::Constant(_)));
        Self { param, stale_from: (!at_rest).then_some(from), written_to: 0 }
    }

    /// Holds the parameter at zero, and gives it its timeline only from frame `from`.
    pub fn waiting(param: AudioParam, from: u64) -> Self {
        param.set_value(0.0);
        Self { param, stale_from: Some(from), written_to: 0 }
    }

    /// Notes that the timeline has gained a move on this frame.
    pub fn invalidate(&mut self, at: u64) {
        self.stale_from = Some(self.stale_from.map_or(at, |from| from.min(at)));
    }

    /// Brings the browser's events up to date, as far as frame `until`.
    pub fn update(&mut self, timeline: &Timeline, until: u64, timebase: Timebase) -> Thrown {
        let Some(from) = self.stale_from.take().filter(|&from| from < until) else {
            return Ok(());
        };
        if self.written_to > from {
            self.erase(timeline, from, timebase)?;
        }
        let mut segments = timeline.segments().peekable();
        while let Some((start, shape)) = segments.next().filter(|&(start, _)| start < until) {
            let end = segments.peek().map_or(u64::MAX, |next| next.0);
            if start.max(from) < end {
                let segment = Segment { param: &self.param, timebase, start, shape };
                self.written_to = segment.write(start.max(from), end)?;
            }
        }
        Ok(())
    }

    /// Cancelling takes a ramp that is under way with it. So the ramp first gets a new end on its
    /// own line, and the audio thread finds the right values whenever it looks.
    fn erase(&self, timeline: &Timeline, from: u64, timebase: Timebase) -> Thrown {
        if let Some((start, shape)) = timeline.segments().take_while(|s| s.0 < from).last() {
            let segment = Segment { param: &self.param, timebase, start, shape };
            if start + 1 < from && from <= segment.ramp_end() {
                segment.ramp_to(from - 1)?;
            }
        }
        self.param.cancel_scheduled_values(timebase.just_before(from)).map(drop)
    }
}

struct Segment<'a> {
    param: &'a AudioParam,
    timebase: Timebase,
    start: u64,
    shape: Shape,
}

impl Segment<'_> {
    /// Writes the part from `from` to `end`, and returns the frame of its last event.
    fn write(&self, from: u64, end: u64) -> Thrown<u64> {
        let time = self.timebase.time(from);
        self.param.set_value_at_time(self.value(from), time)?;
        if let Shape::Approach { to, time_constant, .. } = self.shape {
            let seconds = time_constant / f64::from(self.timebase.sample_rate);
            self.param.set_target_at_time(to as f32, time, seconds)?;
        }
        let cut = self.ramp_end().min(end);
        let mut written = from;
        for frame in self.corners().take_while(|&frame| frame < cut).chain([cut]) {
            if frame > written {
                self.ramp_to(frame)?;
                written = frame;
            }
        }
        Ok(written)
    }

    /// The frames on either side of each of a curve's points, as Firefox has no time between frames.
    fn corners(&self) -> impl Iterator<Item = u64> {
        let (points, frames) = match &self.shape {
            Shape::Curve { values, frames } => (values.len().saturating_sub(1), *frames),
            _ => (0, 0),
        };
        (1..points).flat_map(move |point| {
            let place = frames as f64 * point as f64 / points as f64;
            [place.floor(), place.ceil()].map(|frame| self.start + frame as u64)
        })
    }

    fn ramp_end(&self) -> u64 {
        match self.shape {
            Shape::Linear { frames, .. }
            | Shape::Exponential { frames, .. }
            | Shape::Curve { frames, .. } => self.start.saturating_add(frames),
            Shape::Constant(_) | Shape::Approach { .. } => self.start,
        }
    }

    fn ramp_to(&self, frame: u64) -> Thrown {
        let value = self.value(frame);
        let time = self.timebase.time(frame);
        match self.shape {
            Shape::Exponential { .. } => self.param.exponential_ramp_to_value_at_time(value, time),
            _ => self.param.linear_ramp_to_value_at_time(value, time),
        }
        .map(drop)
    }

    fn value(&self, frame: u64) -> f32 {
        let value = self.shape.value(frame - self.start);
        match self.shape {
            // Browsers need both ends, and their ratio, to be normal single-precision numbers.
            Shape::Exponential { .. } => value.abs().max(1e-30).copysign(value) as f32,
            _ => value as f32,
        }
    }
}
