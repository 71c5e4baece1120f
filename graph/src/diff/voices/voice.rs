//! When a voice ends. Times are frames.

use crate::diff::moment::Walk;
use crate::diff::nodes::Nodes;
use crate::diff::params::Params;
use crate::diff::slot::SlotId;

/// Seconds ahead within which an end that keeps moving is sent.
const NEAR: f64 = 0.25;
/// The most seconds for which a voice that has ended is kept for live input, as each costs every frame.
const MOST_LOOKBACK: f64 = 1.0;

/// What the diff remembers of a note.
#[derive(Clone, Copy, Default)]
pub(in crate::diff) enum NoteState {
    #[default]
    Waiting,
    /// Its time has come, but that fell in a stall whose frames are still being run.
    Due(Onset),
    Sounding(Voice),
    /// It got no voice, but live input before its start may yet make room for it.
    Refused,
    Over,
}

/// When a note counts as beginning.
#[derive(Clone, Copy)]
pub(in crate::diff) struct Onset {
    pub open: u64,
    /// Frames by which a note of known length begins late, and so ends late.
    pub delay: u64,
}

impl NoteState {
    /// Takes back what was sent for after now, as its layer has left the graph. Only live input can
    /// come so early: it finds voices that were to give way to notes that now will not start.
    pub fn leave(self, nodes: &mut Nodes, params: &mut Params) {
        let Self::Sounding(mut voice) = self else { return };
        voice.steal.withdraw_after(nodes.walk.moment.now);
        voice.send_fade(nodes, params);
    }
}

/// A time that may be changed until it has passed.
#[derive(Clone, Copy, Default)]
pub(in crate::diff) struct Deadline {
    asked: Option<u64>,
    /// Later than was asked, if that had passed by then.
    lands: Option<u64>,
}

impl Deadline {
    pub fn ask(&mut self, asked: Option<u64>, now: u64) {
        if asked != self.asked && self.lands.is_none_or(|lands| lands >= now) {
            *self = Self { asked, lands: asked.map(|asked| asked.max(now)) };
        }
    }

    /// Takes it back if it is after `now`.
    pub fn withdraw_after(&mut self, now: u64) {
        if self.lands > Some(now) {
            *self = Self::default();
        }
    }
}

#[derive(Clone, Copy)]
pub(in crate::diff) struct Voice {
    /// The gain at its end.
    pub slot: SlotId,
    /// When it is first heard.
    pub starts: u64,
    /// When its gate opened. That is sooner if it joined late.
    pub open: u64,
    /// Frames by which a note of known length began late, and so ends late.
    pub delay: u64,
    /// Whether its release is over, so that its sources have gone and only a tail is left.
    pub is_starved: bool,
    /// When it has played out, when it is told to stop, and when it gives way to another.
    pub finish: Deadline,
    pub stop: Deadline,
    pub steal: Deadline,
    /// Its closing fade as it was sent: the first frame, and how many it takes.
    fade: Option<(u64, u64)>,
    /// Whether that has been moved before.
    wavers: bool,
}

impl Voice {
    pub fn new(slot: SlotId, starts: u64, Onset { open, delay }: Onset) -> Self {
        Self {
            slot,
            starts,
            open,
            delay,
            is_starved: false,
            finish: Deadline::default(),
            stop: Deadline::default(),
            steal: Deadline::default(),
            fade: None,
            wavers: false,
        }
    }

    /// When its closing fade begins.
    pub fn ends(&self) -> Option<u64> {
        [self.finish.lands, self.stop.lands, self.steal.lands].into_iter().flatten().min()
    }

    /// When it would have ended, had nothing been late.
    pub fn should_end(&self) -> Option<u64> {
        [self.finish.asked, self.stop.asked, self.steal.asked].into_iter().flatten().min()
    }

    /// Whether it is over before it starts. A note with no length that plays itself out is not.
    pub fn is_unheard(&self) -> bool {
        let has_ended = |deadline: Deadline| deadline.lands.is_some_and(|at| at <= self.starts);
        has_ended(self.stop)
            || has_ended(self.steal)
            || self.open < self.starts && has_ended(self.finish)
    }

    /// Whether it has faded out, beyond the reach of live input.
    pub fn is_over(&self, walk: &Walk) -> bool {
        let longest = walk.moment.meant.saturating_sub(walk.format.frames(MOST_LOOKBACK));
        self.ends().is_some_and(|ends| ends + walk.fade() <= walk.moment.settled.max(longest))
    }

    /// Brings its closing fade up to date.
    ///
    /// It is sent as soon as it is known, so that a stall does not hold the note. But one that keeps
    /// moving waits until it is near, so that it is not sent in every frame.
    pub fn send_fade(&mut self, nodes: &Nodes, params: &mut Params) {
        let walk = &nodes.walk;
        let frames = if self.is_unheard() { 0 } else { walk.fade() };
        let wanted = self.ends().map(|ends| (ends, frames));
        if wanted == self.fade {
            return;
        }
        self.wavers |= self.fade.is_some();
        let near = walk.moment.window_end.max(walk.moment.now) + walk.format.frames(NEAR);
        let fade = wanted.filter(|&(ends, _)| !self.wavers || ends <= near);
        if std::mem::replace(&mut self.fade, fade) != fade {
            let now = nodes.earliest(self.slot, walk.moment.now);
            params.edit(nodes, self.slot, 0, now, |lane, edit| lane.plan_fade_out(edit, fade));
        }
    }
}
