use super::swing::Swing;
use crate::Env;
use std::{ops::Range, sync::Arc};

/// Changes that are remembered, so that a tempo on a knob does not grow for ever.
const MOST_LIVE_CHANGES: usize = 4_096;

/// Maps beats to seconds, through any number of tempo changes. Beat 0 is at time 0.
///
/// A tempo is held between 1 and 10,000 beats a minute.
///
/// ```
/// # use upbeat_engine::{Env, time::Tempo};
/// let tempo = Tempo::new(120.0).then(8.0, 90.0);
/// let env: Env = Env::new(0.2..0.6);
/// let eighths: Vec<f64> = tempo.steps(&env, 2).map(|step| step.time).collect();
/// assert_eq!(eighths, [0.25, 0.5]);
/// ```
#[derive(Clone, Debug)]
pub struct Tempo {
    /// In time order, and never empty.
    spans: Arc<Vec<Span>>,
    beats_per_bar: u32,
    swing: Swing,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    time: f64,
    beat: f64,
    bpm: f64,
}

/// One step of a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// When it falls.
    pub time: f64,
    /// Seconds until the next.
    pub duration: f64,
    /// Steps before it.
    pub index: usize,
    /// Beats before it.
    pub beat: f64,
    /// Whole bars before it.
    pub bar: usize,
    /// Steps before it in its bar.
    pub in_bar: usize,
}

fn sane(bpm: f64, otherwise: f64) -> f64 {
    if bpm.is_nan() { otherwise } else { bpm.clamp(1.0, 10_000.0) }
}

impl Tempo {
    /// A steady tempo, with four beats in a bar.
    pub fn new(bpm: f64) -> Self {
        Self {
            spans: vec![Span { time: 0.0, beat: 0.0, bpm: sane(bpm, 120.0) }].into(),
            beats_per_bar: 4,
            swing: Swing::new(2, 0.0),
        }
    }

    /// Sets the length of a bar.
    #[must_use]
    pub fn beats_per_bar(self, beats: u32) -> Self {
        Self { beats_per_bar: beats.max(1), ..self }
    }

    /// Delays every second step of a grid of `per_beat` by a part of a step, held between 0 and 0.9.
    /// A third gives triplets. What lies between those steps is stretched with them.
    #[must_use]
    pub fn swing(self, per_beat: u32, amount: f64) -> Self {
        Self { swing: Swing::new(per_beat, amount), ..self }
    }

    /// Changes the amount of [swing](Self::swing), from the first pair of steps after `time`. The
    /// grid is of eighth notes unless another was given.
    pub fn set_swing(&mut self, time: f64, amount: f64) {
        self.swing.set(self.even_beat_at(time.max(0.0)), amount);
    }

    /// Plans a change to `bpm` on a beat, dropping any planned after it.
    #[must_use]
    pub fn then(mut self, beat: f64, bpm: f64) -> Self {
        let beat = beat.max(0.0);
        let beat = self.swing.played(beat);
        self.change(self.even_time_of(beat), beat, bpm);
        self
    }

    /// Changes the tempo from `time` on, dropping any planned change after it. Called with `env.time`
    /// before the frame's [`steps`](Self::steps), it loses and repeats none.
    ///
    /// At least the latest 4,096 changes are remembered; times before those are only estimated.
    pub fn set(&mut self, time: f64, bpm: f64) {
        let time = time.max(0.0);
        if self
            .spans
            .last()
            .is_some_and(|last| last.time <= time && last.bpm == sane(bpm, last.bpm))
        {
            return;
        }
        self.change(time, self.even_beat_at(time), bpm);
        if self.spans.len() > 2 * MOST_LIVE_CHANGES {
            Arc::make_mut(&mut self.spans).drain(..MOST_LIVE_CHANGES);
        }
    }

    /// Beats a minute at a time.
    pub fn bpm_at(&self, time: f64) -> f64 {
        self.spans[self.index(|span| span.time <= time)].bpm
    }

    /// Beats gone by at a time.
    pub fn beat_at(&self, time: f64) -> f64 {
        self.swing.written(self.even_beat_at(time))
    }

    /// Bars gone by at a time.
    pub fn bar_at(&self, time: f64) -> f64 {
        self.beat_at(time) / f64::from(self.beats_per_bar)
    }

    /// The time of a beat.
    pub fn time_of(&self, beat: f64) -> f64 {
        self.even_time_of(self.swing.played(beat))
    }

    /// The time at which a bar begins, counting from 0 as [`Step::bar`] does.
    pub fn time_of_bar(&self, bar: usize) -> f64 {
        self.time_of(bar as f64 * f64::from(self.beats_per_bar))
    }

    /// The steps that fall in this frame's window, on a grid of `per_beat` steps in each beat.
    /// Over all frames, each step comes exactly once.
    ///
    /// A frame starts on each step, so whatever a scene changes for it lands on its sample.
    pub fn steps<T, W>(&self, env: &Env<T, W>, per_beat: u32) -> Steps {
        let index_at = |time| (self.beat_at(time) * f64::from(per_beat)).ceil() as usize;
        let indices = index_at(env.window.start)..index_at(env.window.end);
        let next = self.time_of(indices.end as f64 / f64::from(per_beat));
        // Rounding can put a step in a window that ends at its time.
        env.marks.ask(if index_at(next) > indices.end { next * (1.0 - 1e-14) } else { next });
        Steps { tempo: self.clone(), per_beat, indices }
    }

    fn even_beat_at(&self, time: f64) -> f64 {
        let index = self.index(|span| span.time <= time);
        let span = self.spans[index];
        let beat = span.beat + (time - span.time) * span.bpm / 60.0;
        // Rounding must not let beats run backwards across a change.
        self.spans.get(index + 1).map_or(beat, |next| beat.min(next.beat))
    }

    fn even_time_of(&self, beat: f64) -> f64 {
        let span = self.spans[self.index(|span| span.beat <= beat)];
        span.time + (beat - span.beat) * 60.0 / span.bpm
    }

    fn change(&mut self, time: f64, beat: f64, bpm: f64) {
        let bpm = sane(bpm, self.bpm_at(time));
        let spans = Arc::make_mut(&mut self.spans);
        spans.truncate(spans.partition_point(|span| span.time < time));
        spans.push(Span { time, beat, bpm });
    }

    fn index(&self, has_begun: impl FnMut(&Span) -> bool) -> usize {
        self.spans.partition_point(has_begun).saturating_sub(1)
    }
}

/// The steps in a window. It borrows nothing, so a loop over it can change whatever owns the tempo.
#[derive(Clone, Debug)]
#[must_use]
pub struct Steps {
    tempo: Tempo,
    per_beat: u32,
    indices: Range<usize>,
}

impl Iterator for Steps {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let index = self.indices.next()?;
        let per_bar = (self.per_beat as usize).saturating_mul(self.tempo.beats_per_bar as usize);
        let [beat, next_beat] =
            [index, index + 1].map(|index| index as f64 / f64::from(self.per_beat));
        let time = self.tempo.time_of(beat);
        let duration = self.tempo.time_of(next_beat) - time;
        Some(Step { time, duration, index, beat, bar: index / per_bar, in_bar: index % per_bar })
    }
}
