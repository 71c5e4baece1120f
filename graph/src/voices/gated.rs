use super::voice::{self, Life};
use crate::diff::{Diff, Span, Target};
use crate::param::Gate;
use crate::signal::Signal;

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
        let place = diff.next_key();
        let (key, mut run): (_, Run) = diff.recall(place, 0);
        let span = self.gate.span(run.span, diff.earliest(to.slot), diff.format);
        match span.opening_since(run.span) {
            None => run.span.close = [run.span.close, span.close].into_iter().flatten().min(),
            Some(open) if diff.is_due(open) => {
                if let Life::Sounding(old) = run.life {
                    diff.silence(old.slot, open);
                }
                let missed = voice::is_missed(diff, open, span.close);
                run = Run {
                    span,
                    life: if missed { Life::Over } else { Life::Waiting },
                    count: run.count + 1,
                };
            }
            Some(_) => {}
        }
        if run.span.open.is_some() && run.life != Life::Over {
            (run.life, _) = voice::walk(
                diff,
                key.wrapping_add(run.count),
                run.life,
                run.span,
                &self.signal,
                to,
            );
        }
        diff.remember(key, run);
    }
}
