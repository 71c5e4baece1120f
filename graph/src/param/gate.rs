use crate::diff::{Diff, SlotId};
use crate::plan::Wish;

/// When something begins and ends: it triggers an envelope, or starts and stops a signal.
///
/// Keep one in a scene's state and [`open`](Self::open) it at each note's time, or pass a `bool`
/// wherever a gate is asked for. The default has never opened.
///
/// Its times can be changed in any frame. One that has not come yet moves, and one that has passed stays.
///
/// A gate holds one opening and one closing, so a frame sees only the latest. Notes that may be less
/// than a frame apart, that overlap, or that are both live and sequenced, need [`Voices`](crate::voices::Voices).
///
/// ```
/// # use upbeat_graph::{param::*, signal::*};
/// let mut gate = Gate::default();
/// gate.open(1.0);
/// gate.close(1.5);
/// let note = sawtooth(110.0).gain(adsr(0.01, 0.1, 0.6, 0.3).gate(gate));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Gate {
    opens: Option<f64>,
    closes: Option<f64>,
    /// Made from a `bool`, so its times are those of the frames in which that changes.
    held: Option<bool>,
}

impl Gate {
    /// Opens at `time` and stays open.
    pub fn at(time: f64) -> Self {
        Self { opens: Some(time), ..Self::default() }
    }

    /// Opens at one time and closes at another.
    pub fn between(opens: f64, closes: f64) -> Self {
        Self { closes: Some(closes), ..Self::at(opens) }
    }

    /// Opens it afresh at `time`.
    pub fn open(&mut self, time: f64) {
        *self = Self::at(time);
    }

    /// Closes it at `time`, unless it closes sooner.
    pub fn close(&mut self, time: f64) {
        self.closes = Some(self.closes.map_or(time, |closes| closes.min(time)));
        self.held = self.held.map(|_| false);
    }

    /// Its times as frames. If they are no numbers, the node that it is on is warned about.
    pub(crate) fn wish(self, diff: &mut Diff, slot: SlotId) -> Wish {
        let (None, Some(opens)) = (self.held, self.opens) else {
            return Wish::Held(self.held == Some(true));
        };
        if opens.is_nan() || self.closes.is_some_and(f64::is_nan) {
            diff.warn_once(slot, || "a gate was given NaN as a time, so it stays as it was".into());
            return Wish::Refused;
        }
        let format = diff.format();
        let open = format.frames(opens);
        Wish::Timed { open, close: self.closes.map(|closes| format.frames(closes).max(open)) }
    }
}

impl From<bool> for Gate {
    fn from(held: bool) -> Self {
        Self { held: Some(held), ..Self::default() }
    }
}
