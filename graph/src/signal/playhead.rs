//! Where a player is in its sound, worked out from the plans of its rate and detune.

use crate::diff::{Diff, SlotId};
use crate::plan::{Bounds, Plan};
use upbeat_score::BLOCK;
use upbeat_score::node::Loop;

/// The slowest that a sound is taken to play when a signal could bring it to a halt.
const CRAWL: f64 = 0.125;
/// Cents that a signal with no known bounds is taken to detune by, at most.
const UNKNOWN_DETUNE: f64 = -2_400.0;

/// The speed of a player, which is read on the first frame of each block.
pub(super) struct Speed<'a> {
    rate: &'a Plan,
    detune: &'a Plan,
    /// The bounds of the signals that are added to those. They are zero where there is no signal,
    /// and missing where it could be anything.
    added: [Option<Bounds>; 2],
    born: u64,
}

impl<'a> Speed<'a> {
    pub fn of(diff: &'a Diff, player: SlotId) -> Self {
        let [(rate, on_rate), (detune, on_detune)] = [0, 1].map(|param| diff.plan(player, param));
        let added = [on_rate, on_detune]
            .map(|signal| signal.map_or(Some(Bounds::at(0.0)), |signal| signal.bounds));
        Self { rate, detune, added, born: diff.slot(player).birth.origin }
    }

    /// Whether it is known exactly, as it is unless a signal moves it.
    pub fn is_exact(&self) -> bool {
        self.added.iter().all(|bounds| bounds.is_some_and(|bounds| bounds.low == bounds.high))
    }

    pub fn is_unmodulated(&self) -> bool {
        self.added == [Some(Bounds::at(0.0)); 2]
    }

    /// The frame from which every block has the same speed.
    fn rests(&self) -> u64 {
        self.rate.rests().max(self.detune.rests()).next_multiple_of(BLOCK as u64)
    }

    /// The speed with each signal in the middle of its bounds, and the speed nearest to a halt.
    fn at(&self, frame: u64) -> [f64; 2] {
        let block = (frame - frame % BLOCK as u64).max(self.born);
        let rate = self.rate.value(block);
        let cents = self.detune.value(block);
        let (usual, least) = match self.added[0].map(|added| added.plus(Bounds::at(rate))) {
            Some(rate) if rate.low > 0.0 || rate.low == rate.high => (rate.middle(), rate.low),
            Some(rate) if rate.high < 0.0 => (rate.middle(), rate.high),
            Some(rate) => (rate.middle(), CRAWL * rate.high),
            None => (if rate == 0.0 { 1.0 } else { rate }, CRAWL),
        };
        let detune =
            self.added[1].map_or([0.0, UNKNOWN_DETUNE], |added| [added.middle(), added.low]);
        let ratio = |added: f64| ((cents + added) / 1_200.0).min(200.0).exp2();
        [usual * ratio(detune[0]), least * ratio(detune[1])]
    }
}

/// A sound's length and loop, in seconds.
#[derive(Clone, Copy)]
pub(super) struct Region {
    pub duration: f64,
    pub repeat: Loop,
    pub sample_rate: f64,
}

impl Region {
    /// Where a playhead that was at `from` is when it has moved on by `moved`.
    fn wind(self, from: f64, moved: f64) -> f64 {
        let (start, end) = match self.repeat {
            Loop::Off => return from + moved,
            Loop::Between(start, end) if 0.0 <= start && start < end.min(self.duration) => {
                (start, end.min(self.duration))
            }
            _ => (0.0, self.duration),
        };
        let to = from + moved;
        let goes_round = if moved < 0.0 { to < start } else { to >= end };
        if goes_round && start < end { start + (to - start).rem_euclid(end - start) } else { to }
    }
}

/// Seconds into a sound on a frame.
#[derive(Clone, Copy, Default)]
pub(super) struct Playhead {
    frame: u64,
    /// Where it most likely is.
    pub position: f64,
    /// Where it is if signals have slowed it all that they can.
    least: f64,
    /// When it last moved.
    moved: u64,
}

impl Playhead {
    pub fn new(frame: u64, position: f64) -> Self {
        Self { frame, position, least: position, moved: frame }
    }

    /// Where it is on a later frame.
    pub fn on(mut self, frame: u64, speed: &Speed, region: Region) -> Self {
        let rests = speed.rests();
        while self.frame < frame {
            let block_end = (self.frame + 1).next_multiple_of(BLOCK as u64);
            let until = if self.frame >= rests { frame } else { block_end.min(frame) };
            let seconds = (until - self.frame) as f64 / region.sample_rate;
            let [usual, least] = speed.at(self.frame);
            self.position = region.wind(self.position, usual * seconds);
            self.least = region.wind(self.least, least * seconds);
            self.moved = if least == 0.0 { self.moved } else { until };
            self.frame = until;
        }
        self
    }

    /// Whether a sound that does not loop has run out.
    pub fn has_ended(self, region: Region) -> bool {
        region.repeat == Loop::Off && !(0.0..region.duration).contains(&self.position)
    }

    /// The frame by which a sound that does not loop is sure to have run out. While its speed is
    /// moving, that is looked for only as far as frame `until`.
    pub fn end(mut self, until: u64, speed: &Speed, region: Region) -> Option<u64> {
        let rests = speed.rests();
        loop {
            let [_, least] = speed.at(self.frame);
            let seconds = match least {
                // One that stands still may move again, but must not hold its voice for ever.
                0.0 if self.frame >= rests => {
                    return Some(self.moved + (region.duration * region.sample_rate) as u64);
                }
                0.0 => f64::INFINITY,
                ..0.0 => self.least / -least,
                _ => (region.duration - self.least) / least,
            };
            let end = (self.frame as f64 + seconds * region.sample_rate).max(0.0).round() as u64;
            let block_end = (self.frame + 1).next_multiple_of(BLOCK as u64);
            if self.frame >= rests || end <= block_end {
                return Some(end);
            }
            if block_end > until {
                return None;
            }
            self = self.on(block_end, speed, region);
        }
    }
}
