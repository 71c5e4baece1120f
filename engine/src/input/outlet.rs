use super::Input;
use crate::Triggers;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use web_time::Instant;

/// How a back end sends input without waiting, and without leaving a note stuck.
///
/// What a full queue refuses may be a release, so any loss is followed by the trigger that releases
/// everything.
pub struct Outlet {
    queue: Box<dyn Queue>,
    release_all: Input,
    owed: AtomicBool,
}

impl Outlet {
    /// An outlet that makes up for a loss with `release_all`.
    pub fn new<T: From<Input> + Send + 'static>(
        triggers: &Triggers<T>,
        release_all: Input,
    ) -> Self {
        Self { queue: Box::new(triggers.clone()), release_all, owed: false.into() }
    }

    /// Sends something that happened at `stamp`, if there is room.
    pub fn send(&self, input: Input, stamp: Instant) {
        self.settle(stamp);
        if !self.queue.offer(input, stamp) {
            self.owed.fetch_or(!matches!(input, Input::PointerMove(_)), Relaxed);
        }
    }

    /// Makes up for a loss, if there was one and there is room now.
    pub fn settle(&self, stamp: Instant) {
        if self.owed.swap(false, Relaxed) {
            self.send(self.release_all, stamp);
        }
    }

    /// Whether the scene has ended.
    pub fn is_closed(&self) -> bool {
        self.queue.is_closed()
    }
}

/// A scene's triggers, whatever their type.
trait Queue: Send + Sync {
    fn offer(&self, input: Input, stamp: Instant) -> bool;
    fn is_closed(&self) -> bool;
}

impl<T: From<Input> + Send> Queue for Triggers<T> {
    fn offer(&self, input: Input, stamp: Instant) -> bool {
        self.try_send_stamped(stamp, input.into()).is_ok()
    }

    fn is_closed(&self) -> bool {
        self.closed().is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Midi;

    #[test]
    fn a_lost_trigger_is_made_up_for_once_there_is_room() {
        let triggers = Triggers::<Input>::new(2);
        let mut sent = Vec::new();
        let outlet = Outlet::new(&triggers, Input::Unplugged);
        let start = Midi::Start.into();
        let stop = Midi::Stop.into();
        for burst in [&[start, start, stop][..], &[start], &[stop]] {
            burst.iter().for_each(|&input| outlet.send(input, Instant::now()));
            outlet.settle(Instant::now());
            triggers.drain(&mut sent, |_| true);
        }
        let sent: Vec<_> = sent.into_iter().map(|(_, input)| input).collect();
        assert_eq!(sent, [start, start, Input::Unplugged, start, stop]);
    }
}
