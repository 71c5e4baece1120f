use super::covered::Covered;
use super::swing::Swing;
use crate::Env;
use std::{ops::Range, sync::Arc};
use upbeat_graph::present::Present;

/// Changes that are remembered exactly, so that a tempo on a knob does not grow for ever.
const MOST_LIVE_CHANGES: usize = 4_096;
/// Seconds into what has been heard from which a change is still counted.
const GRACE: f64 = 0.1;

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
    spans: Arc<Vec<TempoChange>>,
    beats_per_bar: u32,
    swing: Swing,
    covered: Covered,
}

#[derive(Clone, Copy, Debug)]
struct TempoChange {
    time: f64,
    beat: f64,
    bpm: f64,
    /// The beat that it was planned for, before swing, unless it was set at a time.
    planned: Option<f64>,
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
            spans: vec![TempoChange { time: 0.0, beat: 0.0, bpm: sane(bpm, 120.0), planned: None }]
                .into(),
            beats_per_bar: 4,
            swing: Swing::new(2, 0.0),
            covered: Covered::default(),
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
    pub fn swing(mut self, per_beat: u32, amount: f64) -> Self {
        self.swing = Swing::new(per_beat, amount);
        self.replan_after(0.0);
        self
    }

    /// Changes the amount of [swing](Self::swing), from the first pair of steps after `time`. The
    /// grid is of eighth notes unless another was given.
    pub fn set_swing(&mut self, time: f64, amount: f64) {
        let time = self.unheard(time);
        self.swing.set(self.even_beat_at(time), amount);
        self.replan_after(time);
    }

    /// Plans a change to `bpm` on a beat, dropping any planned after it.
    #[must_use]
    pub fn then(mut self, beat: f64, bpm: f64) -> Self {
        self.plan(beat.max(0.0), bpm);
        self
    }

    /// Changes the tempo from `time` on, dropping any planned change after it. It can be called in
    /// every frame, before or after [`steps`](Self::steps), and no step is lost or repeated. A time
    /// that has long been heard counts as now.
    ///
    /// The latest 4,096 changes are remembered exactly, and earlier ones are merged.
    pub fn set(&mut self, time: f64, bpm: f64) {
        let time = self.unheard(time);
        if self
            .spans
            .last()
            .is_some_and(|last| last.time <= time && last.bpm == sane(bpm, last.bpm))
        {
            return;
        }
        self.change(TempoChange { time, beat: self.even_beat_at(time), bpm, planned: None });
        if self.spans.len() > 2 * MOST_LIVE_CHANGES {
            self.merge_oldest();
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
        let beats = self.covered.beats(&env.window, |time| self.beat_at(time));
        let index = |beat: f64| (beat * f64::from(per_beat)).ceil() as usize;
        let indices = index(beats.start)..index(beats.end);
        let next = self.time_of(indices.end as f64 / f64::from(per_beat));
        // Rounding can put a step in a window that ends at its time.
        env.marks.ask(if index(self.beat_at(next)) > indices.end {
            next * (1.0 - 1e-14)
        } else {
            next
        });
        Steps { tempo: self.clone(), per_beat, indices }
    }

    /// `time`, unless this tempo is being played and that has long gone by.
    fn unheard(&self, time: f64) -> f64 {
        let settled = Present::current().settled;
        let has_gone = time < settled - GRACE && self.covered.reaches(settled - GRACE);
        if has_gone { settled } else { time.max(0.0) }
    }

    fn plan(&mut self, beat: f64, bpm: f64) {
        let played = self.swing.played(beat);
        self.change(TempoChange {
            time: self.even_time_of(played),
            beat: played,
            bpm,
            planned: Some(beat),
        });
    }

    /// Keeps the changes that are planned after `time` on their beats, which swing has moved.
    fn replan_after(&mut self, time: f64) {
        let first = self.spans.iter().rposition(|span| span.planned.is_none() || span.time <= time);
        let first = first.map_or(1, |kept| kept + 1);
        if first < self.spans.len() {
            for span in Arc::make_mut(&mut self.spans).split_off(first) {
                self.plan(span.planned.unwrap_or(span.beat), span.bpm);
            }
        }
    }

    /// Thins out the oldest changes, keeping those without which a beat's time would move most.
    fn merge_oldest(&mut self) {
        let spans = Arc::make_mut(&mut self.spans);
        let error = |three: &[TempoChange]| {
            let first = three[0];
            let middle = three[1];
            let last = three[2];
            let part = (middle.beat - first.beat) / (last.beat - first.beat);
            (first.time + part * (last.time - first.time) - middle.time).abs()
        };
        // Only every second one can go, so that each error is that of its going alone.
        let errors = spans[..MOST_LIVE_CHANGES].windows(3).step_by(2).map(error);
        let mut ranked: Vec<(usize, f64)> = (1..).step_by(2).zip(errors).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked.truncate(ranked.len() / 2);
        for &(index, _) in &ranked {
            let before = spans[index - 1];
            let after = spans[index + 1];
            spans[index - 1].bpm =
                sane(60.0 * (after.beat - before.beat) / (after.time - before.time), before.bpm);
            spans[index].time = f64::NAN;
        }
        spans.retain(|span| !span.time.is_nan());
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

    fn change(&mut self, span: TempoChange) {
        let bpm = sane(span.bpm, self.bpm_at(span.time));
        let spans = Arc::make_mut(&mut self.spans);
        spans.truncate(spans.partition_point(|earlier| earlier.time < span.time));
        spans.push(TempoChange { bpm, ..span });
    }

    fn index(&self, has_begun: impl FnMut(&TempoChange) -> bool) -> usize {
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
