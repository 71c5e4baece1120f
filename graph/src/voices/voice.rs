//! The life of one voice's nodes.

use crate::diff::{Diff, Key, Scope, SlotId, Span, Target};
use crate::signal::{Channels, Signal};
use upbeat_score::Error;
use upbeat_score::node::Kind;

/// Seconds by which a note can be in the past and still be played whole, a little late.
const GRACE: f64 = 0.1;

/// What the diff remembers of a voice.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Life {
    #[default]
    Waiting,
    Sounding(Sounding),
    Over,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sounding {
    /// The gain at its end.
    pub slot: SlotId,
    /// When its gate opened.
    open: u64,
    /// Frames by which a note of known length began late, and so ends late.
    delay: u64,
    /// When its release is over, and only a tail is left.
    quiet: Option<u64>,
    /// Whether that time has come, so that its sources have gone.
    is_quiet: bool,
    /// When it was told to stop.
    stop: Option<u64>,
    /// When its closing fade begins.
    pub ends: Option<u64>,
}

/// What a released voice waits for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ending {
    /// When the last of its envelopes ends.
    pub envelopes: u64,
    /// When the last of its sounds that do not loop ends.
    pub sounds: u64,
    /// Whether it has an ADSR, and so is meant to stop for its release and not play its sounds out.
    pub has_release: bool,
}

/// How a voice is asked to play.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub span: Span,
    /// Whether it starts as though it had been sounding since its gate opened.
    pub joins: bool,
    /// Whether its sounds go on after the gate closes, as a drum's do.
    pub plays_out: bool,
}

/// Whether a time is too far in the past to pass for now.
pub(super) fn is_long_past(diff: &Diff, at: u64) -> bool {
    at + diff.format.frames(GRACE) < diff.moment.now
}

/// Whether a note is too late to be worth starting. If that is the scene's doing, it is told.
pub(super) fn is_missed(diff: &mut Diff, open: u64, close: Option<u64>) -> bool {
    if open < diff.moment.stale_before {
        return true;
    }
    let is_over = is_long_past(diff, open) && close.is_some_and(|close| close < diff.moment.now);
    if is_over {
        let [open, now] = [open, diff.moment.now].map(|frame| diff.format.seconds(frame));
        let warning =
            Error::invalid(format!("a note at {open} s was skipped, as it was over by {now} s"));
        diff.warnings().push(warning);
    }
    is_over
}

/// Walks a voice that is sounding or is due to start.
pub(super) fn walk<S: Signal>(
    diff: &mut Diff,
    key: Key,
    life: Life,
    Asked { span: asked, joins, plays_out }: Asked,
    signal: &S,
    to: Target,
) -> Life {
    let wanted = asked.open.unwrap_or(0);
    let starts = wanted.max(diff.earliest(to.slot));
    let voice = match life {
        Life::Sounding(voice) => voice,
        _ => {
            let is_delayed = asked.close.is_some() && !joins && !is_long_past(diff, wanted);
            let delay = if is_delayed { starts - wanted } else { 0 };
            Sounding {
                slot: to.slot,
                open: if joins { wanted } else { starts },
                delay,
                quiet: None,
                is_quiet: false,
                stop: None,
                ends: None,
            }
        }
    };
    let close = asked.close.map(|close| (close + voice.delay).max(voice.open));
    let is_quiet = voice.is_quiet
        || voice.quiet.is_some_and(|quiet| quiet <= diff.moment.now && Some(quiet) < voice.ends);
    let now = if life == Life::Waiting { starts } else { diff.scope.now };
    let scope = Scope::of_voice(
        key,
        now,
        Span { open: Some(voice.open), close },
        life == Life::Waiting,
        is_quiet,
    );

    let (outer, beside) = (std::mem::take(&mut diff.ending), std::mem::take(&mut diff.tail));
    let slot = diff.within(scope, |diff| {
        diff.node(Kind::Gain, S::Channels::COUNT, to, |diff, slot| {
            signal.walk(diff, slot.input());
            // One that joins is not starting from silence, so its connection fades in.
            diff.scope.abrupt &= !joins;
        })
    });
    let (ending, tail) = (std::mem::replace(&mut diff.ending, outer), diff.tail);
    diff.tail = tail.max(beside);

    let sounds = if plays_out && !ending.has_release { ending.sounds } else { 0 };
    let quiet = if is_quiet {
        voice.quiet
    } else {
        close.map(|close| close.max(ending.envelopes).max(sounds))
    };
    let has_passed = |ends: &u64| *ends <= diff.moment.now;
    let ends = voice.ends.filter(has_passed).or([
        quiet.map(|quiet| (quiet + tail).max(diff.earliest(slot))),
        voice.stop,
    ]
    .into_iter()
    .flatten()
    .min());
    // A voice that would have ended before it joined is not heard even for its fade.
    if joins && life == Life::Waiting && ends.is_some_and(|ends| ends <= starts) {
        diff.glide_to(slot, 0, 0.0);
    }
    // The fade is sent as soon as it is known, so that a late frame moves it along with its note.
    if ends != voice.ends {
        diff.replan_fade_out(slot, voice.ends, ends);
    }
    match ends.filter(|&ends| ends + diff.moment.lookback <= diff.moment.now) {
        Some(ends) => {
            diff.let_go(slot, ends);
            Life::Over
        }
        None => Life::Sounding(Sounding { slot, quiet, is_quiet, ends, ..voice }),
    }
}

impl Sounding {
    /// Fades it out at `at`, if that is before its own end.
    pub fn stopped(self, diff: &mut Diff, at: u64) -> Self {
        let at = at.max(diff.earliest(self.slot));
        let at = self.ends.map_or(at, |ends| ends.min(at));
        if self.ends != Some(at) {
            diff.replan_fade_out(self.slot, self.ends, Some(at));
        }
        Self { stop: Some(at), ends: Some(at), ..self }
    }

    /// The same, for a voice that will not be walked again.
    pub fn abandon(self, diff: &mut Diff, at: u64) {
        let ends = self.stopped(diff, at).ends;
        diff.let_go(self.slot, ends.unwrap_or(at));
    }
}
