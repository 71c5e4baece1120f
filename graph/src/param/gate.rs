use crate::diff::Span;
use upbeat_score::Format;

/// When something begins and ends: it triggers an envelope, or starts and stops a signal.
///
/// Keep one in a scene's state and [`open`](Self::open) it at each note's time, or pass a `bool`
/// wherever a gate is asked for. The default has never opened.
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

    pub(crate) fn is_held(self) -> bool {
        self.held == Some(true)
    }

    /// Its times as frames, given what they were and the time now.
    pub(crate) fn span(self, before: Span, now: u64, format: Format) -> Span {
        let closed_now = Span { close: before.open.map(|_| before.close.unwrap_or(now)), ..before };
        match (self.held, self.opens) {
            (Some(true), _) if before.open.is_some() && before.close.is_none() => before,
            (Some(true), _) => Span { open: Some(now), close: None },
            (Some(false), _) | (None, None) => closed_now,
            (None, Some(opens)) => {
                let open = format.frames(opens);
                Span {
                    open: Some(open),
                    close: self.closes.map(|closes| format.frames(closes).max(open)),
                }
            }
        }
    }
}

impl From<bool> for Gate {
    fn from(held: bool) -> Self {
        Self { held: Some(held), ..Self::default() }
    }
}

impl Span {
    /// The time of an opening that `before` did not have.
    pub(crate) fn opening_since(self, before: Self) -> Option<u64> {
        self.open.filter(|_| {
            self.open != before.open || (self.close.is_none() && before.close.is_some())
        })
    }
}
