//! Which voice gives way at a pool's limit.

/// Which voice gives way when a new one would pass the limit. It fades out over 5 ms.
///
/// A voice that has been released goes first, the one released longest ago. Then goes one that only
/// a pedal holds, and last one that is held. This chooses among those two sorts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Steal {
    /// The one that started first.
    #[default]
    Oldest,
    /// The one that started last, so that long notes under a melody are kept.
    Newest,
    /// None, not even a released one: the new note is not played.
    Never,
}

/// A voice that counts towards the limit. Times are frames.
pub(in crate::diff) struct Occupant {
    /// Its note's place in the pool, which is in order of starting.
    pub index: usize,
    pub release: Option<u64>,
    pub lift: Option<u64>,
    pub ends: Option<u64>,
}

/// Takes out occupants until a voice can start at `at`, and passes each one's index to `stolen`.
/// Returns whether one can.
pub(in crate::diff) fn make_room(
    occupants: &mut Vec<Occupant>,
    limit: usize,
    steal: Steal,
    at: u64,
    mut stolen: impl FnMut(usize),
) -> bool {
    occupants.retain(|occupant| occupant.ends.is_none_or(|ends| ends > at));
    let rank = |occupant: &Occupant| {
        let released = occupant.release.filter(|&release| release <= at);
        let is_held = occupant.lift.is_none_or(|lift| lift > at);
        let order = if steal == Steal::Newest { !occupant.index } else { occupant.index };
        (released.unwrap_or(u64::MAX), released.is_none() && is_held, order)
    };
    while occupants.len() >= limit {
        let victim = (0..occupants.len()).min_by_key(|&place| rank(&occupants[place]));
        let Some(victim) = victim.filter(|_| steal != Steal::Never) else { return false };
        stolen(occupants.swap_remove(victim).index);
    }
    true
}
