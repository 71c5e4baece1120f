//! The plot of headroom, delay and misses.

use crate::dom::{Edit, find, line};
use std::collections::VecDeque;
use upbeat::Stats;

/// The side of the plot's square of coordinates, which the page stretches.
const SIZE: f64 = 1_000.0;
/// Seconds in one column, and the columns across the plot.
const STEP: f64 = 0.05;
const COLUMNS: usize = 400;

#[derive(Clone, Copy, Default)]
struct Column {
    headroom: f64,
    /// The most by which a frame was behind its plan.
    delay: f64,
    missed: bool,
}

#[derive(Default)]
pub struct Timing {
    columns: VecDeque<Column>,
    /// How many columns have been begun.
    count: usize,
    last: Stats,
}

impl Timing {
    pub fn observe(&mut self, stats: Stats) {
        let held = Column { headroom: self.last.headroom.max(0.0), ..Column::default() };
        let due = (stats.time / STEP) as usize + 1;
        let fresh = due.saturating_sub(self.count).min(COLUMNS);
        self.columns.extend(std::iter::repeat_n(held, fresh));
        self.columns.drain(..self.columns.len().saturating_sub(COLUMNS));
        self.count = due;
        if let Some(column) = self.columns.back_mut().filter(|_| stats.time > 0.0) {
            column.headroom = stats.headroom;
            column.delay = column.delay.max(stats.headroom - stats.slack);
            column.missed |= stats.misses > self.last.misses;
        }
        self.last = stats;
    }

    pub fn draw(&self) {
        let highest = self.columns.iter().fold(0.0f64, |most, c| most.max(c.headroom).max(c.delay));
        let top =
            [0.04, 0.1, 0.2, 0.4, 1.0].into_iter().find(|top| highest < top * 0.95).unwrap_or(2.0);
        let x = |index: usize| SIZE * index as f64 / (COLUMNS - 1) as f64;
        let y = |seconds: f64| SIZE * (1.0 - seconds / top).clamp(0.0, 1.0);
        let columns = || self.columns.iter().enumerate();

        let edge = || columns().map(|(index, column)| (x(index), y(column.headroom)));
        let right = x(self.columns.len().saturating_sub(1));
        find("headroom").set("d", line(edge()));
        find("headroom-area").set("d", line(edge().chain([(right, SIZE), (0.0, SIZE)])));
        for (id, missed) in [("delays", false), ("missed", true)] {
            let bars = columns().filter(|(_, column)| column.missed == missed);
            let bars =
                bars.map(|(index, column)| line([(x(index), SIZE), (x(index), y(column.delay))]));
            find(id).set("d", bars.collect::<String>());
        }
        find("scale-top").say(&format!("{:.0} ms", top * 1e3));
        find("scale-middle").say(&format!("{:.0} ms", top * 5e2));
        find("headroom-now").say(&format!("{:.0} ms", self.last.headroom * 1e3));
        find("misses").say(&self.last.misses.to_string());
        let minutes = (self.last.time / 60.0) as u64;
        let seconds = self.last.time % 60.0;
        find("clock").say(&format!("{minutes}:{:04.1}", (seconds * 10.0).floor() / 10.0));
    }
}
