use super::pool::{Entry, Voices};

/// Takes back notes that have not started.
///
/// ```
/// # use upbeat_graph::voices::*;
/// let mut notes = Voices::new(8);
/// (0..16).for_each(|beat| notes.play(0.5 * f64::from(beat), 0.4, 60 + beat));
/// notes.withdraw_all(2.0);
/// assert_eq!(notes.notes().count(), 4);
/// ```
pub trait Withdraw<N>: sealed::Sealed {
    /// Takes back every note that starts at `time` or later and that `chosen` picks. Pass `env.now`
    /// to take back all of them that have not been heard, even if they have been sent.
    fn withdraw_where(&mut self, time: f64, chosen: impl FnMut(&N) -> bool);

    /// Takes back every note that starts at `time` or later.
    fn withdraw_all(&mut self, time: f64) {
        self.withdraw_where(time, |_| true);
    }
}

mod sealed {
    pub trait Sealed {}
    impl<N> Sealed for super::Voices<N> {}
}

impl<N> Withdraw<N> for Voices<N> {
    fn withdraw_where(&mut self, time: f64, mut chosen: impl FnMut(&N) -> bool) {
        self.backlogs.clear();
        self.notes.retain_mut(|Entry { value, note }| {
            if note.start >= time && chosen(value) {
                // One that has been sent stays until the diff has silenced it.
                note.stop = Some(note.start);
                return note.ticket.has_been_met();
            }
            true
        });
    }
}
