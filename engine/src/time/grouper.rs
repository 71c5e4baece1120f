use std::collections::VecDeque;

/// Gathers events that come close together, such as the keys of a chord.
///
/// The first event opens a window, and all that come within it leave together when it closes.
///
/// ```
/// # use upbeat_engine::time::Grouper;
/// let mut chords = Grouper::new(0.03);
/// chords.push(1.00, 'c');
/// chords.push(1.01, 'e');
/// assert_eq!(chords.pop(1.02), None);
/// assert_eq!(chords.pop(1.04), Some((1.03, vec!['c', 'e'])));
/// ```
#[derive(Clone, Debug)]
pub struct Grouper<T> {
    window: f64,
    groups: VecDeque<(f64, Vec<T>)>,
}

impl<T> Grouper<T> {
    /// Groups within windows this many seconds long.
    pub fn new(window: f64) -> Self {
        Self { window, groups: VecDeque::new() }
    }

    /// Adds an event that happened at `time`.
    pub fn push(&mut self, time: f64, event: T) {
        match self.groups.back_mut() {
            Some((closes, group)) if time < *closes => group.push(event),
            _ => self.groups.push_back((time + self.window.max(0.0), vec![event])),
        }
    }

    /// The oldest group whose window has closed by `time`, and when it closed.
    pub fn pop(&mut self, time: f64) -> Option<(f64, Vec<T>)> {
        let is_open = self.groups.front()?.0 > time;
        if is_open { None } else { self.groups.pop_front() }
    }
}
