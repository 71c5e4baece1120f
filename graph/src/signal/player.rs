use super::playhead::{Playhead, Region, Speed};
use super::{Signal, Stereo};
use crate::diff::{Diff, SlotId, Target};
use crate::param::Param;
use upbeat_score::instruction::Setting;
use upbeat_score::node::{Kind, Loop};
use upbeat_score::shared::Sound;

/// Seconds by which a sound's end is put later, as browsers read a moving speed in their own ways.
const SPARE: f64 = 0.01;
/// Seconds for which the place of a player whose speed is a signal is known well enough to go back to.
const TRUSTED: f64 = 1.0;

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
///
/// It is stereo even if the sound is mono, so [`pan`](Signal::pan) leaves it at full level on both
/// sides. Write `player(&sound).mono()` for it to pan as other mono signals do.
pub fn player(sound: &Sound) -> Player {
    Player { sound: sound.clone(), repeat: Loop::Off, offset: 0.0, rate: 1.0, detune: 0.0 }
}

impl<R, D> Player<R, D> {
    /// Repeats the whole sound.
    pub fn looped(self) -> Self {
        Self { repeat: Loop::Whole, ..self }
    }

    /// Repeats the part between two times in the sound. Changing the loop keeps the playhead, unless
    /// the [`offset`](Self::offset) changes with it.
    pub fn looped_between(self, start: f64, end: f64) -> Self {
        Self { repeat: Loop::Between(start, end), ..self }
    }

    /// Begins this many seconds into the sound, each time it starts.
    pub fn offset(self, seconds: f64) -> Self {
        Self { offset: seconds, ..self }
    }
}

/// What is kept of a player between frames.
#[derive(Clone, Copy, Default)]
struct Kept {
    /// Where it was on a frame that nothing can change any more.
    playhead: Playhead,
    /// The offset as last written.
    offset: f64,
}

impl<R: Param, D: Param> Player<R, D> {
    fn region(&self, diff: &Diff, repeat: Loop) -> Region {
        let sample_rate = diff.format().sample_rate().into();
        Region { duration: self.sound.duration(), repeat, sample_rate }
    }

    /// Keeps a running player in step with a changed loop and with the clock. Returns the node that
    /// plays from now on.
    fn follow(&self, diff: &mut Diff, slot: SlotId, kept: &mut Kept, to: Target) -> SlotId {
        let Kind::Player { repeat: played, .. } = diff.slot(slot).node.kind else { return slot };
        let is_behind = diff.catches_up(slot);
        if played == self.repeat && !is_behind {
            return slot;
        }
        let region = self.region(diff, played);
        let now = diff.meant(slot);
        let speed = Speed::of(diff, slot);
        let is_young = now - diff.slot(slot).birth.origin < diff.format().frames(TRUSTED);
        let is_known = speed.is_exact() || is_young;
        let playhead = kept.playhead.on(now, &speed, region);
        if played != self.repeat {
            if kept.offset != self.offset || playhead.has_ended(region) {
                let new = diff.replace(slot, self.kind(), to);
                kept.playhead = self.beginning(diff, new);
                return new;
            }
            diff.adjust(slot, Setting::Repeat(self.repeat));
            kept.playhead = playhead;
        }
        if is_behind && is_known && !playhead.has_ended(region) {
            diff.take_over(slot, to)
        } else {
            slot
        }
    }

    fn kind(&self) -> Kind {
        Kind::Player { sound: self.sound.clone(), repeat: self.repeat }
    }

    fn beginning(&self, diff: &Diff, slot: SlotId) -> Playhead {
        Playhead::new(diff.slot(slot).birth.origin, self.offset.max(0.0).min(self.sound.duration()))
    }

    fn play(&self, diff: &mut Diff, to: Target) -> SlotId {
        let claimed = diff.claim(self.kind(), 0, to);
        let (mut key, mut kept): (_, Kept) = diff.recall(claimed);
        let mut slot = claimed;
        if diff.is_new(slot) {
            kept.playhead = self.beginning(diff, slot);
        } else {
            slot = self.follow(diff, slot, &mut kept, to);
        }
        diff.drive_all(slot, &[&self.rate, &self.detune]);
        // Its first block is read at the speed that it was made with.
        if diff.is_revised_unheard(slot) && Speed::of(diff, slot).is_unmodulated() {
            slot = diff.take_over(slot, to);
        }
        if slot != claimed {
            key = diff.recall::<Kept>(slot).0;
        }
        diff.link(slot, 0, to);

        let region = self.region(diff, self.repeat);
        let speed = Speed::of(diff, slot);
        let walk = diff.walk();
        let start =
            diff.is_new(slot).then(|| kept.playhead.on(diff.slot(slot).birth.at, &speed, region));
        let is_awaited = self.repeat == Loop::Off && diff.scope.gate.is_some();
        let end = is_awaited
            .then(|| kept.playhead.end(walk.due_before().max(walk.moment.now), &speed, region));
        // Once it has run out it stays put, so that its end does.
        let playhead = match end {
            Some(Some(end)) if end <= walk.moment.settled => kept.playhead,
            _ => kept.playhead.on(walk.moment.settled, &speed, region),
        };
        diff.remember(key, Kept { playhead, offset: self.offset });

        if let Some(start) = start {
            diff.start(slot, start.position.clamp(0.0, region.duration));
        }
        if let Some(end) = end {
            let spare = diff.format().frames(SPARE);
            diff.sound_ends(end.map_or(u64::MAX, |end| end.saturating_add(spare)));
        }
        slot
    }
}

#[diagnostic::do_not_recommend]
impl<R: Param, D: Param> Signal for Player<R, D> {
    type Channels = Stereo;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.origin(|diff| self.play(diff, to));
    }
}
