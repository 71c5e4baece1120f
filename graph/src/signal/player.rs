use super::{Signal, Stereo};
use crate::diff::{Diff, SlotId, Target};
use crate::param::Param;
use upbeat_score::node::{Kind, Loop};
use upbeat_score::shared::Sound;

/// The slowest that a rate is taken to be when a signal sets it.
const UNKNOWN_RATE: f64 = 0.25;
/// A sound's end is put this much later, by share and in seconds, as speeds glide and are read once a block.
const SPARE: (f64, f64) = (1.02, 0.01);

/// Plays a sound. Made by [`player`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Player<R = f64, D = f64> {
    sound: Sound,
    repeat: Loop,
    offset: f64,
    rate: R,
    detune: D,
}

setters! { Player [; sound repeat offset]
    /// Plays it this many times faster. A negative rate plays backwards.
    rate: R,
    /// Shifts pitch and speed by cents.
    detune: D,
}

/// Plays a sound once, as stereo. Giving another sound crossfades to it.
pub fn player(sound: &Sound) -> Player {
    Player { sound: sound.clone(), repeat: Loop::Off, offset: 0.0, rate: 1.0, detune: 0.0 }
}

impl<R, D> Player<R, D> {
    /// Repeats the whole sound.
    pub fn looped(self) -> Self {
        Self { repeat: Loop::Whole, ..self }
    }

    /// Repeats the part between two times in the sound.
    pub fn looped_between(self, start: f64, end: f64) -> Self {
        Self { repeat: Loop::Between(start, end), ..self }
    }

    /// Begins this many seconds into the sound, each time it starts.
    pub fn offset(self, seconds: f64) -> Self {
        Self { offset: seconds, ..self }
    }
}

/// How far a sound had got when its speed last changed.
#[derive(Clone, Copy, Default)]
struct Progress {
    time: f64,
    position: f64,
    speed: f64,
}

fn speed(rate: f64, cents: f64) -> f64 {
    rate * (cents / 1_200.0).exp2()
}

impl<R: Param, D: Param> Player<R, D> {
    /// Its speed with each parameter in the middle of its range, or 0 if that is no number.
    fn usual_speed(&self) -> f64 {
        let middle = |param: &dyn Param| param.bounds().map(|(low, high)| low.midpoint(high));
        let speed = speed(middle(&self.rate).unwrap_or(1.0), middle(&self.detune).unwrap_or(0.0));
        if speed.is_finite() { speed } else { 0.0 }
    }

    /// Where it would have got to in `seconds`.
    fn position_after(&self, seconds: f64) -> f64 {
        let moved = if seconds > 0.0 { seconds * self.usual_speed() } else { 0.0 };
        let reached = (self.offset.max(0.0) + moved).max(0.0);
        let (start, end) = match self.repeat {
            Loop::Between(start, end) if 0.0 <= start && start < end => (start, end),
            Loop::Off => (0.0, f64::INFINITY),
            _ => (0.0, self.sound.duration()),
        };
        let wrapped =
            if reached > end { start + (reached - start) % (end - start) } else { reached };
        wrapped.min(self.sound.duration())
    }

    /// Tells the enclosing voice when the sound runs out. Where speed varies, that errs late.
    fn note_its_end(&self, diff: &mut Diff, slot: SlotId, offset: f64) {
        let (low, high) = self.rate.bounds().unwrap_or((UNKNOWN_RATE, UNKNOWN_RATE));
        let slowest =
            speed(low.max(0.0).min(high), self.detune.bounds().map_or(0.0, |cents| cents.0));
        let time = diff.format.seconds(diff.earliest(slot));
        let (key, mut last): (_, Progress) = diff.recall(diff.key_of(slot), 0);
        if diff.is_new(slot) || (slowest != last.speed && slowest.is_finite()) {
            let position = if diff.is_new(slot) {
                offset
            } else {
                last.position + (time - last.time) * last.speed
            };
            last =
                Progress { time, position, speed: if slowest.is_finite() { slowest } else { 1.0 } };
            diff.remember(key, last);
        }
        let left = match last.speed {
            // One that stands still may move again, but must not hold its voice for ever.
            0.0 => self.sound.duration(),
            ..0.0 => last.position / -last.speed,
            _ => (self.sound.duration() - last.position) / last.speed,
        };
        let ends = diff.format.frames(last.time + left * SPARE.0 + SPARE.1);
        diff.ending.sounds = diff.ending.sounds.max(ends);
    }
}

#[diagnostic::do_not_recommend]
impl<R: Param, D: Param> Signal for Player<R, D> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        let kind = Kind::Player { sound: self.sound.clone(), repeat: self.repeat };
        let offset = self.position_after(diff.format.seconds(diff.scope.elapsed()));
        diff.source(kind, offset, to, |diff, slot| {
            diff.drive_all(slot, &[&self.rate, &self.detune]);
            if self.repeat == Loop::Off && diff.scope.gate.is_some() {
                self.note_its_end(diff, slot, offset);
            }
        });
    }
}
