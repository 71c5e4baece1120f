use super::voice::{self, Asked, Life};
use crate::diff::{Diff, Span, Target};
use crate::param::Gate;
use crate::signal::{Channels, Signal};

/// A signal that starts afresh each time a gate opens. Made by [`Signal::gated`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Gated<S> {
    pub(crate) signal: S,
    pub(crate) gate: Gate,
}

#[derive(Clone, Copy, Default)]
struct Run {
    span: Span,
    life: Life,
    /// Tells apart runs that begin on one frame.
    count: u64,
}

#[diagnostic::do_not_recommend]
impl<S: Signal> Signal for Gated<S> {
    type Channels = S::Channels;

    fn walk(&self, diff: &mut Diff, to: Target) {
        diff.junction(S::Channels::COUNT, to, |diff, sum| {
            let (key, mut run): (_, Run) = diff.recall(diff.key_of(sum), 0);
            let now = diff.earliest(sum);
            let span = self.gate.span(run.span, now, diff.format);
            // A gate that opened long before this signal appeared is no new note.
            let joins =
                diff.is_new(sum) && span.open.is_some_and(|open| voice::is_long_past(diff, open));
            match span.opening_since(run.span) {
                None => run.span.close = [run.span.close, span.close].into_iter().flatten().min(),
                // A `bool` is a state and not a note, so it starts later if it is still true then.
                Some(open) if self.gate.is_held() && open < diff.moment.stale_before => {}
                Some(open) if diff.is_due(open) => {
                    if let Life::Sounding(old) = run.life {
                        old.abandon(diff, open);
                    }
                    let is_missed = match joins {
                        true => span.close.is_some_and(|close| close < now),
                        false => voice::is_missed(diff, open, span.close),
                    };
                    run = Run {
                        span,
                        life: if is_missed { Life::Over } else { Life::Waiting },
                        count: run.count + 1,
                    };
                }
                Some(_) => {}
            }
            if run.span.open.is_some() && run.life != Life::Over {
                let voice = key.wrapping_add(run.count);
                let asked = Asked { span: run.span, joins, plays_out: false };
                run.life = voice::walk(diff, voice, run.life, asked, &self.signal, sum.input());
            }
            diff.remember(key, run);
        });
    }
}
