//! Plays a sound, by <https://www.w3.org/TR/webaudio/#playback-AudioBufferSourceNode>.
//!
//! A sound at the output's rate is read in straight lines between samples, as browsers read it.
//! One at another rate is never on its samples, so it gets a sinc.

use super::Work;
use super::linear::{FRAME, part, read_steadily};
use super::sinc::{MOST_TAPS, Sinc};
use crate::mix::silence;
use crate::vector::Row;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::{array::from_mut, ops::Range, sync::Arc};
use upbeat_score::{BLOCK, node::Loop, shared::Sound};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Head {
    place: i64,
    /// Whether it has been inside the loop, which then holds it in both directions.
    looping: bool,
    ended: bool,
}

/// What [`Player::verbatim`] reads comes first, to share one cache line.
#[repr(C)]
pub struct Player {
    /// The output's frames for which it just passes on the sound's samples, if its pitch holds.
    /// Until it is next run, `head` stays at the first of them.
    verbatim: Range<u64>,
    sound: Sound,
    head: Head,
    /// What the place gains each frame, at the rate and detune in `tuned`.
    step: i64,
    tuned: [f32; 2],
    /// The loop, or else the whole sound.
    span: Range<i64>,
    loops: bool,
    sinc: Option<Arc<Sinc>>,
    /// The sound's frames for each of the output's.
    ratio: f64,
    /// For each frame of this block on which it starts, the sound's frame to start from.
    cues: Box<[u32; BLOCK]>,
}

impl Player {
    pub fn new(sound: Sound, repeat: Loop, sinc: Option<Arc<Sinc>>, sample_rate: u32) -> Self {
        let (rate, length) = (f64::from(sound.sample_rate()), sound.frames() as i64 * FRAME);
        let place = |seconds: f64| {
            // A time that was meant as a whole frame stays one.
            let (exact, whole) = (seconds * rate, (seconds * rate).round());
            ((if (exact - whole).abs() < 1e-3 { whole } else { exact }) * FRAME as f64) as i64
        };
        let span = match repeat {
            Loop::Between(start, end) if start >= 0.0 => place(start)..place(end).min(length),
            _ => 0..length,
        };
        Self {
            head: Head::default(),
            verbatim: 0..0,
            step: 0,
            tuned: [f32::NAN; 2],
            span: if span.is_empty() { 0..length } else { span },
            loops: repeat != Loop::Off && length > 0,
            ratio: rate / f64::from(sample_rate),
            sound,
            sinc,
            cues: Box::new([0; BLOCK]),
        }
    }

    pub fn cue(&mut self, frame: usize, seconds: f64) {
        let offset = (seconds * f64::from(self.sound.sample_rate())).round();
        self.cues[frame] = offset.clamp(0.0, self.sound.frames() as f64) as u32;
    }

    #[cfg_attr(optimized, inline(always))]
    fn tune(&mut self, pitch @ [rate, detune]: [f32; 2]) {
        if pitch != self.tuned {
            let octaves = (f64::from(detune) / 1_200.0).min(200.0);
            let frames = (f64::from(rate) * octaves.exp2() * self.ratio).clamp(-1e6, 1e6);
            (self.tuned, self.step) = (pitch, (frames * FRAME as f64).round() as i64);
        }
    }

    /// Whether the whole block, and the sample after each of its places, is inside the span.
    #[cfg_attr(optimized, inline(always))]
    fn is_plain(&self) -> bool {
        let (first, last) = (self.head.place, self.head.place + self.step * BLOCK as i64);
        let inside = first.min(last) >= self.span.start && first.max(last) < self.span.end - FRAME;
        inside && self.sinc.is_none() && !self.head.ended
    }

    #[cfg_attr(optimized, inline(always))]
    fn is_on_samples(&self) -> bool {
        self.step == FRAME && self.head.place as u32 == 0
    }

    /// A block's left and right, if they are just the sound's own samples and the pitch has not
    /// changed. A mono sound is both. Taking them stands in for [`Self::process`].
    #[cfg_attr(optimized, inline(always))]
    pub fn verbatim(&self, now: u64) -> Option<[&Row; 2]> {
        let since = (now < self.verbatim.end).then(|| now - self.verbatim.start)?;
        let first = (self.head.place >> 32) as usize + since as usize;
        let block = |channel| self.sound.channel(channel).get(first..first + BLOCK)?.first_chunk();
        let left = block(0)?;
        Some([left, block(1).unwrap_or(left)])
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, work: &mut Work) -> bool {
        self.tune([work.controls.values[0], work.controls.values[1]]);
        let taken = std::mem::take(&mut self.verbatim);
        self.head.place += (work.now.min(taken.end) - taken.start) as i64 * FRAME;
        let before = self.head;
        if self.head.ended && !work.run.has_edges {
            return false;
        } else if work.run.has_edges || !self.is_plain() {
            self.play_by_frames(simd, work);
        } else {
            self.play_plain(simd, work.audio);
            self.head.place += self.step * BLOCK as i64;
            self.head.looping = true;
        }
        if work.rehearsal {
            self.head = before;
        } else if self.is_on_samples() && self.is_plain() && self.head.looping {
            let (next, left) = (work.now + BLOCK as u64, (self.span.end - self.head.place) / FRAME);
            self.verbatim = next..next + (left - left % BLOCK as i64) as u64;
        }
        true
    }

    #[cfg_attr(optimized, inline(always))]
    fn play_plain<S: Simd>(&self, simd: S, audio: &mut [Row]) {
        let (place, step) = (self.head.place, self.step);
        if self.is_on_samples() {
            for (channel, row) in audio.iter_mut().enumerate() {
                row.copy_from_slice(
                    &self.sound.channel(channel)[(place >> 32) as usize..][..BLOCK],
                );
            }
            return;
        }
        let (pairs, odd) = audio.as_chunks_mut::<2>();
        for (index, rows) in pairs.iter_mut().enumerate() {
            let channels = [self.sound.channel(2 * index), self.sound.channel(2 * index + 1)];
            read_steadily(simd, channels, place, step, rows);
        }
        if let [row] = odd {
            read_steadily(simd, [self.sound.channel(2 * pairs.len())], place, step, from_mut(row));
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn play_by_frames<S: Simd>(&mut self, simd: S, work: &mut Work) {
        silence(work.audio);
        for (frames, starts) in work.run.stretches() {
            if starts {
                self.begin(i64::from(self.cues[frames.start]) * FRAME);
            }
            if self.is_on_samples() && self.sinc.is_none() && self.copy(frames.clone(), work.audio)
            {
                continue;
            }
            let (mut places, mut count) = ([0; BLOCK], 0);
            while let Some(place) = (count < frames.len()).then(|| self.next_place()).flatten() {
                places[count] = place;
                count += 1;
            }
            for (channel, row) in work.audio.iter_mut().enumerate() {
                let (samples, row) = (self.sound.channel(channel), &mut row[frames.start..]);
                match &self.sinc {
                    Some(sinc) => self.read_sinc(simd, sinc, samples, &places[..count], row),
                    None => self.read_linear(samples, &places[..count], row),
                }
            }
        }
    }

    /// Plays at the sound's own speed across the loop's seam, if that is on a sample too.
    fn copy(&mut self, mut frames: Range<usize>, audio: &mut [Row]) -> bool {
        if (self.span.start | self.span.end) as u32 != 0 {
            return false;
        }
        while let Some(place) = (!frames.is_empty()).then(|| self.next_place()).flatten() {
            let (first, left) = ((place >> 32) as usize, ((self.span.end - place) >> 32) as usize);
            let count = left.min(frames.len());
            for (channel, row) in audio.iter_mut().enumerate() {
                let samples = &self.sound.channel(channel)[first..first + count];
                row[frames.start..][..count].copy_from_slice(samples);
            }
            self.head.place = place + count as i64 * FRAME;
            self.head.looping |= self.head.place > self.span.start;
            frames.start += count;
        }
        true
    }

    fn begin(&mut self, mut place: i64) {
        if self.loops && self.step >= 0 && place >= self.span.end {
            place = self.span.start;
        } else if self.loops && self.step < 0 {
            place = place.max(self.span.start);
        }
        self.head = Head { place, looping: false, ended: false };
    }

    /// Where the next frame is read, unless the sound has ended.
    #[cfg_attr(optimized, inline(always))]
    fn next_place(&mut self) -> Option<i64> {
        let (head, Range { start, end }) = (&mut self.head, self.span.clone());
        if head.place < start || head.place >= end {
            let leaving = (head.place >= end) == (self.step >= 0);
            if self.loops && (head.looping || leaving) {
                head.place = start + (head.place - start).rem_euclid(end - start);
            } else {
                head.ended |= leaving;
            }
        }
        head.looping |= (start..end).contains(&head.place);
        let place = (!head.ended).then_some(head.place)?;
        head.place += self.step;
        Some(place)
    }

    /// The samples around a place that can be read as they are. Past them, the loop goes round.
    #[cfg_attr(optimized, inline(always))]
    fn unwrapped(&self, place: i64) -> Range<i64> {
        let whole = |place: i64| (place + FRAME - 1) >> 32;
        match self.loops && self.span.contains(&place) {
            true => whole(self.span.start).min(place >> 32)..whole(self.span.end),
            false => 0..self.sound.frames() as i64,
        }
    }

    /// A sample near a place, which may lie across the loop's seam or outside the sound.
    fn sample_near(&self, samples: &[f32], place: i64, mut index: i64) -> f32 {
        let unwrapped = self.unwrapped(place);
        if self.loops && self.span.contains(&place) && !unwrapped.contains(&index) {
            let length = ((self.span.end - self.span.start + FRAME / 2) >> 32).max(1);
            index = unwrapped.end - 1 - (unwrapped.end - 1 - index).rem_euclid(length);
        }
        samples.get(index as usize).copied().unwrap_or(0.0)
    }

    #[cfg_attr(optimized, inline(always))]
    fn read_linear(&self, samples: &[f32], places: &[i64], out: &mut [f32]) {
        let seam = (self.span.end + FRAME - 1) >> 32;
        for (out, &place) in out.iter_mut().zip(places) {
            let index = place >> 32;
            let (here, next) = match samples.get(index as usize..) {
                Some(&[here, next, ..]) if index + 1 != seam => (here, next),
                _ => [0, 1].map(|ahead| self.sample_near(samples, place, index + ahead)).into(),
            };
            *out = here + (next - here) * part(place);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn read_sinc<S: Simd>(
        &self,
        simd: S,
        sinc: &Sinc,
        from: &[f32],
        places: &[i64],
        out: &mut [f32],
    ) {
        let mut pieced = [0.0; MOST_TAPS];
        for (out, &place) in out.iter_mut().zip(places) {
            let (first, unwrapped) =
                ((place >> 32) + 1 - sinc.taps as i64 / 2, self.unwrapped(place));
            let window = if first >= unwrapped.start && first + sinc.taps as i64 <= unwrapped.end {
                &from[first as usize..]
            } else {
                for (sample, index) in pieced[..sinc.taps].iter_mut().zip(first..) {
                    *sample = self.sample_near(from, place, index);
                }
                &pieced
            };
            *out = sinc.read(simd, window, place as u32);
        }
    }
}
