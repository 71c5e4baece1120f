//! Where a player is in its sound. A browser does not say, so it is worked out from the moves.

use upbeat_score::node::Loop;
use upbeat_score::timeline::{Shape, Timeline};
use upbeat_score::{BLOCK, shared::Sound};

/// Something that a player is told on a frame.
#[derive(Clone, Copy)]
pub enum Cue {
    Start(f64),
    Stop,
    Repeat(Loop),
}

/// A player on one frame, before that frame's cues.
#[derive(Clone)]
pub struct Playhead {
    pub frame: u64,
    pub repeat: Loop,
    /// In frames of the sound, while it plays. It is wrapped only when it is next read, so that a
    /// loop which is left on its seam does not go round again.
    position: Option<f64>,
    length: f64,
    sound_rate: f64,
    output_rate: f64,
}

impl Playhead {
    pub fn new(sound: &Sound, repeat: Loop, frame: u64, sample_rate: u32) -> Self {
        Self {
            frame,
            repeat,
            position: None,
            length: sound.frames() as f64,
            sound_rate: sound.sample_rate().into(),
            output_rate: sample_rate.into(),
        }
    }

    /// Seconds into the sound of what it plays on its frame, if anything.
    pub fn offset(&self, pitch: &[Timeline]) -> Option<f64> {
        Some(self.wrap(self.position?, self.step(pitch))? / self.sound_rate)
    }

    pub fn follow(&mut self, cue: Cue, pitch: &[Timeline]) {
        match cue {
            Cue::Stop => self.position = None,
            Cue::Repeat(repeat) => self.repeat = repeat,
            Cue::Start(offset) => {
                // Browsers differ on an offset that falls between frames.
                let position = (offset * self.sound_rate).round().clamp(0.0, self.length);
                let (start, end) = self.bounds();
                self.position = Some(match self.repeat {
                    Loop::Off => position,
                    _ if self.step(pitch) < 0.0 => position.max(start),
                    _ if position >= end => start,
                    _ => position,
                });
            }
        }
    }

    /// Plays on to a frame, with the rate and detune of `pitch`.
    pub fn advance(&mut self, to: u64, pitch: &[Timeline]) {
        while let Some(position) = self.position.filter(|_| self.frame < to) {
            let step = self.step(pitch);
            let change = pitch.iter().map(|line| next_change(line, self.block())).min();
            let steady = change.unwrap_or(to).min(to).next_multiple_of(BLOCK as u64);
            let until = steady.max(self.block() + BLOCK as u64).min(to);
            let last = |first: f64| self.wrap(first + (until - self.frame - 1) as f64 * step, step);
            self.position = self.wrap(position, step).and_then(last).map(|last| last + step);
            self.frame = until;
        }
        self.frame = self.frame.max(to);
    }

    fn block(&self) -> u64 {
        self.frame - self.frame % BLOCK as u64
    }

    /// The sound's frames for each of the output's. Both parameters are read once in a block.
    fn step(&self, pitch: &[Timeline]) -> f64 {
        let value = |param: usize| f64::from(pitch[param].value(self.block()) as f32);
        let ratio = value(0) * (value(1) / 1_200.0).min(200.0).exp2();
        (ratio * self.sound_rate / self.output_rate).clamp(-1e6, 1e6)
    }

    /// The loop, or else the whole sound.
    fn bounds(&self) -> (f64, f64) {
        // A time that was meant as a whole frame stays one.
        let position = |seconds: f64| match seconds * self.sound_rate {
            exact if (exact - exact.round()).abs() < 1e-3 => exact.round(),
            exact => exact,
        };
        match self.repeat {
            Loop::Between(start, end) if start >= 0.0 => {
                Some((position(start), position(end).min(self.length)))
            }
            _ => None,
        }
        .filter(|(start, end)| start < end)
        .unwrap_or((0.0, self.length))
    }

    /// A position that is moving away from the bounds goes round the loop, or ends the sound.
    fn wrap(&self, position: f64, step: f64) -> Option<f64> {
        let (start, end) = self.bounds();
        if if step < 0.0 { position >= start } else { position < end } {
            return Some(position);
        }
        let loops = self.repeat != Loop::Off && start < end;
        loops.then(|| start + (position - start).rem_euclid(end - start))
    }
}

/// The first frame, from this one on, on which a value may be changing.
fn next_change(timeline: &Timeline, from: u64) -> u64 {
    let mut is_moving = false;
    for (start, shape) in timeline.segments() {
        if start > from {
            return if is_moving { from } else { start };
        }
        is_moving = match shape {
            Shape::Constant(_) => false,
            Shape::Approach { .. } => shape.value(from - start) != shape.value(u64::MAX),
            Shape::Linear { frames, .. }
            | Shape::Exponential { frames, .. }
            | Shape::Curve { frames, .. } => from - start < frames,
        };
    }
    if is_moving { from } else { u64::MAX }
}
