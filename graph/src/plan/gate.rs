//! Tells a gate's new opening from an old one whose time has been rewritten.

/// The frames on which a gate opened and closed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct GateTimes {
    pub open: Option<u64>,
    pub close: Option<u64>,
}

/// A gate as this frame has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wish {
    /// Open or shut from now on.
    Held(bool),
    Timed {
        open: u64,
        close: Option<u64>,
    },
    /// Its times are not numbers, so it stays as it was.
    Refused,
}

/// The time at which a gate is looked at.
#[derive(Clone, Copy, Debug)]
pub(crate) struct When {
    /// What is before this has been heard.
    pub now: u64,
    /// An opening from here on waits for a later frame.
    pub due_before: u64,
    /// How far in the past a new opening can be.
    pub grace: u64,
    /// Whether live input has come before the gate's node is first heard, which is `now`.
    pub is_ahead: bool,
}

/// What became of a gate's opening.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Turn {
    Kept,
    Opened,
    /// Live input took back the opening on this frame before it was heard. The one before is in force.
    Withdrawn(u64),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GateTracker {
    /// The times in force.
    pub span: GateTimes,
    /// The same, as last written. They can have drifted since they passed.
    written: GateTimes,
    /// The opening before, in case this one is withdrawn.
    earlier: GateTimes,
    /// Whether an opening has been written that is not due yet.
    is_waiting: bool,
    last_look: u64,
}

impl GateTracker {
    pub fn follow(&mut self, wish: Wish, when: When) -> Turn {
        let turn = match wish {
            Wish::Held(is_held) => self.follow_held(is_held, when),
            Wish::Timed { open, close } => self.follow_timed(open, close, when),
            Wish::Refused => Turn::Kept,
        };
        self.last_look = when.now;
        turn
    }

    /// Opens it afresh, with no time written.
    pub fn open(&mut self, at: u64) {
        self.earlier = self.span;
        self.span = GateTimes { open: Some(at), close: None };
        self.written = GateTimes::default();
    }

    fn follow_held(&mut self, is_held: bool, When { now, is_ahead, .. }: When) -> Turn {
        self.is_waiting = false;
        if std::mem::take(&mut self.written).open.is_some() && is_held {
            self.span.close.take_if(|close| *close >= now);
        }
        match (is_held, self.span) {
            (true, GateTimes { open: Some(_), close: None })
            | (false, GateTimes { open: None, .. }) => {}
            // Live input cannot come before a closing that has been sent.
            (true, GateTimes { close, .. }) => {
                self.open(now.max(close.unwrap_or(0)));
                return Turn::Opened;
            }
            (false, GateTimes { open: Some(open), close: None }) if is_ahead && open == now => {
                self.span = std::mem::take(&mut self.earlier);
                return Turn::Withdrawn(open);
            }
            (false, GateTimes { open: Some(open), .. }) => {
                _ = self.span.close.get_or_insert(now.max(open))
            }
        }
        Turn::Kept
    }

    fn follow_timed(&mut self, open: u64, close: Option<u64>, when: When) -> Turn {
        let mut turn = Turn::Kept;
        if let Some(unheard) = self.span.open.filter(|&at| at > when.now)
            && self.written.open != Some(open)
        {
            self.span = std::mem::take(&mut self.earlier);
            self.written = self.span;
            self.is_waiting = true;
            turn = Turn::Withdrawn(unheard);
        }
        let written = GateTimes { open: Some(open), close };
        if !self.is_new(open, close, when) {
            let has_closed = self.span.close.is_some_and(|close| close < when.now);
            if !has_closed && close != self.written.close {
                let soonest = when.now.max(self.span.open.unwrap_or(0));
                self.span.close = close.map(|close| close.max(soonest));
            }
            self.written = written;
            self.is_waiting = false;
            return turn;
        }
        self.is_waiting = open >= when.due_before;
        if self.is_waiting {
            return turn;
        }
        self.earlier = self.span;
        self.span = written;
        self.written = written;
        Turn::Opened
    }

    fn is_new(&self, open: u64, close: Option<u64>, when: When) -> bool {
        let Some(last) = self.written.open.or(self.span.open) else { return true };
        if open == last {
            // Opened, closed and opened again on one sample.
            let has_closed = self.span.close.is_some_and(|close| close <= when.now);
            return open >= when.now && has_closed && close.is_none();
        }
        // One that has only just passed is new if it is nearer to now than to the last.
        let is_recent = self.is_waiting || open + when.grace >= self.last_look.min(when.now);
        open >= when.now || is_recent && open.saturating_sub(last) > when.now - open
    }
}
