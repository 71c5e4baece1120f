//! Plays a sound, by <https://www.w3.org/TR/webaudio/#playback-AudioBufferSourceNode>.
//!
//! A sound at the output's rate is read in straight lines between samples, as browsers read it.
//! One at another rate is never on its samples, so it gets a sinc.

use super::context::Context;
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
struct Playhead {
    position: i64,
    /// Whether it has been inside the loop, which then holds it in both directions.
    looping: bool,
    ended: bool,
}

/// What [`Player::passthrough`] reads comes first, to share one cache line.
#[repr(C)]
pub struct Player {
    /// The output's frames for which it just passes on the sound's samples, if its pitch holds.
    /// Until it is next run, `head` stays at the first of them.
    passthrough: Range<u64>,
    sound: Sound,
    head: Playhead,
    /// What the position gains each frame, at the rate and detune in `tuned`.
    step: i64,
    tuned: [f32; 2],
    /// The loop, or else the whole sound.
    region: Range<i64>,
    loops: bool,
    sinc: Option<Arc<Sinc>>,
    /// The sound's frames for each of the output's.
    ratio: f64,
    /// For each frame of this block on which it starts, the sound's frame to start from.
    cues: Box<[u32; BLOCK]>,
}

impl Player {
    pub fn new(sound: Sound, repeat: Loop, sinc: Option<Arc<Sinc>>, sample_rate: u32) -> Self {
        let mut player = Self {
            head: Playhead::default(),
            passthrough: 0..0,
            step: 0,
            tuned: [f32::NAN; 2],
            region: 0..0,
            loops: false,
            ratio: f64::from(sound.sample_rate()) / f64::from(sample_rate),
            sound,
            sinc,
            cues: Box::new([0; BLOCK]),
        };
        player.set_loop(0, repeat);
        player
    }

    /// Changes the loop, from the next frame that it plays. The playhead stays where it is.
    pub fn set_loop(&mut self, now: u64, repeat: Loop) {
        self.end_passthrough(now);
        let rate = f64::from(self.sound.sample_rate());
        let length = self.sound.frames() as i64 * FRAME;
        let position = |seconds: f64| {
            // A time that was meant as a whole frame stays one.
            let exact = seconds * rate;
            let whole = exact.round();
            ((if (exact - whole).abs() < 1e-3 { whole } else { exact }) * FRAME as f64) as i64
        };
        let region = match repeat {
            Loop::Between(start, end) if start >= 0.0 => position(start)..position(end).min(length),
            _ => 0..length,
        };
        self.region = if region.is_empty() { 0..length } else { region };
        self.loops = repeat != Loop::Off && length > 0;
        self.head.looping = false;
    }

    /// Moves the playhead past the blocks that were passed through.
    #[cfg_attr(optimized, inline(always))]
    fn end_passthrough(&mut self, now: u64) {
        let taken = std::mem::take(&mut self.passthrough);
        self.head.position += (now.min(taken.end) - taken.start) as i64 * FRAME;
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
            self.tuned = pitch;
            self.step = (frames * FRAME as f64).round() as i64;
        }
    }

    /// Whether the whole block, and the sample after each of its positions, is inside the region.
    #[cfg_attr(optimized, inline(always))]
    fn is_plain(&self) -> bool {
        let first = self.head.position;
        let last = self.head.position + self.step * BLOCK as i64;
        let inside =
            first.min(last) >= self.region.start && first.max(last) < self.region.end - FRAME;
        inside && self.sinc.is_none() && !self.head.ended
    }

    #[cfg_attr(optimized, inline(always))]
    fn is_on_samples(&self) -> bool {
        self.step == FRAME && self.head.position as u32 == 0
    }

    /// A block's left and right, if they are just the sound's own samples and the pitch has not
    /// changed. A mono sound is both. Taking them stands in for [`Self::process`].
    #[cfg_attr(optimized, inline(always))]
    pub fn passthrough(&self, now: u64) -> Option<[&Row; 2]> {
        let since = (now < self.passthrough.end).then(|| now - self.passthrough.start)?;
        let first = (self.head.position >> 32) as usize + since as usize;
        let block = |channel| self.sound.channel(channel).get(first..first + BLOCK)?.first_chunk();
        let left = block(0)?;
        Some([left, block(1).unwrap_or(left)])
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> bool {
        self.tune([cx.params.values[0], cx.params.values[1]]);
        self.end_passthrough(cx.now);
        if self.head.ended && !cx.active.switches {
            return false;
        } else if cx.active.switches || !self.is_plain() {
            self.play_by_frames(simd, cx);
        } else {
            self.play_plain(simd, cx.audio);
            self.head.position += self.step * BLOCK as i64;
            self.head.looping = true;
        }
        if cx.ends_block() && self.is_on_samples() && self.is_plain() && self.head.looping {
            let next = cx.now + BLOCK as u64;
            let left = (self.region.end - self.head.position) / FRAME;
            self.passthrough = next..next + (left - left % BLOCK as i64) as u64;
        }
        true
    }

    #[cfg_attr(optimized, inline(always))]
    fn play_plain<S: Simd>(&self, simd: S, audio: &mut [Row]) {
        let position = self.head.position;
        let step = self.step;
        if self.is_on_samples() {
            for (channel, row) in audio.iter_mut().enumerate() {
                row.copy_from_slice(
                    &self.sound.channel(channel)[(position >> 32) as usize..][..BLOCK],
                );
            }
            return;
        }
        let (pairs, odd) = audio.as_chunks_mut::<2>();
        for (index, rows) in pairs.iter_mut().enumerate() {
            let channels = [self.sound.channel(2 * index), self.sound.channel(2 * index + 1)];
            read_steadily(simd, channels, position, step, rows);
        }
        if let [row] = odd {
            read_steadily(
                simd,
                [self.sound.channel(2 * pairs.len())],
                position,
                step,
                from_mut(row),
            );
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn play_by_frames<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        silence(cx.audio);
        for (frames, starts) in cx.active.spans() {
            if starts {
                self.begin(i64::from(self.cues[frames.start]) * FRAME);
            }
            if self.is_on_samples() && self.sinc.is_none() && self.copy(frames.clone(), cx.audio) {
                continue;
            }
            let mut positions = [0; BLOCK];
            let mut count = 0;
            while let Some(position) =
                (count < frames.len()).then(|| self.next_position()).flatten()
            {
                positions[count] = position;
                count += 1;
            }
            for (channel, row) in cx.audio.iter_mut().enumerate() {
                let samples = self.sound.channel(channel);
                let row = &mut row[frames.start..];
                match &self.sinc {
                    Some(sinc) => self.read_sinc(simd, sinc, samples, &positions[..count], row),
                    None => self.read_linear(samples, &positions[..count], row),
                }
            }
        }
    }

    /// Plays at the sound's own speed across the loop's seam, if that is on a sample too.
    #[inline(never)]
    fn copy(&mut self, mut frames: Range<usize>, audio: &mut [Row]) -> bool {
        if (self.region.start | self.region.end) as u32 != 0 {
            return false;
        }
        while let Some(position) = (!frames.is_empty()).then(|| self.next_position()).flatten() {
            let first = (position >> 32) as usize;
            let left = ((self.region.end - position) >> 32) as usize;
            let count = left.min(frames.len());
            for (channel, row) in audio.iter_mut().enumerate() {
                let samples = &self.sound.channel(channel)[first..first + count];
                row[frames.start..][..count].copy_from_slice(samples);
            }
            self.head.position = position + count as i64 * FRAME;
            self.head.looping |= self.head.position > self.region.start;
            frames.start += count;
        }
        true
    }

    fn begin(&mut self, mut position: i64) {
        if self.loops && self.step >= 0 && position >= self.region.end {
            position = self.region.start;
        } else if self.loops && self.step < 0 {
            position = position.max(self.region.start);
        }
        self.head = Playhead { position, looping: false, ended: false };
    }

    /// Where the next frame is read, unless the sound has ended.
    #[cfg_attr(optimized, inline(always))]
    fn next_position(&mut self) -> Option<i64> {
        let head = &mut self.head;
        let Range { start, end } = self.region.clone();
        if head.position < start || head.position >= end {
            let leaving = (head.position >= end) == (self.step >= 0);
            if self.loops && (head.looping || leaving) {
                head.position = start + (head.position - start).rem_euclid(end - start);
            } else {
                head.ended |= leaving;
            }
        }
        head.looping |= (start..end).contains(&head.position);
        let position = (!head.ended).then_some(head.position)?;
        head.position += self.step;
        Some(position)
    }

    /// The samples around a position that can be read as they are. Past them, the loop goes round.
    #[cfg_attr(optimized, inline(always))]
    fn unwrapped(&self, position: i64) -> Range<i64> {
        let whole = |position: i64| (position + FRAME - 1) >> 32;
        match self.loops && self.region.contains(&position) {
            true => whole(self.region.start).min(position >> 32)..whole(self.region.end),
            false => 0..self.sound.frames() as i64,
        }
    }

    /// Fills a window with the samples from `index` on, which are near a position. They may lie
    /// across the loop's seam, or outside the sound.
    #[inline(never)]
    fn fill_window(&self, samples: &[f32], position: i64, mut index: i64, mut window: &mut [f32]) {
        let Range { start, end } = self.unwrapped(position);
        let wraps = self.loops && self.region.contains(&position);
        let length = ((self.region.end - self.region.start + FRAME / 2) >> 32).max(1);
        while !window.is_empty() {
            let mut first = index;
            if wraps && !(start..end).contains(&index) {
                first = end - 1 - (end - 1 - index).rem_euclid(length);
            }
            // As far as the samples lie in a row.
            let mut count = if wraps { (end - first) as usize } else { window.len() };
            if index < start {
                count = count.min((start - index) as usize);
            }
            let (piece, rest) = window.split_at_mut(count.min(window.len()));
            match samples.get(first as usize..).and_then(|from| from.get(..piece.len())) {
                Some(from) => piece.copy_from_slice(from),
                None => {
                    for (sample, index) in piece.iter_mut().zip(first..) {
                        *sample = samples.get(index as usize).copied().unwrap_or(0.0);
                    }
                }
            }
            index += piece.len() as i64;
            window = rest;
        }
    }

    #[inline(never)]
    fn read_linear(&self, samples: &[f32], positions: &[i64], out: &mut [f32]) {
        let seam = (self.region.end + FRAME - 1) >> 32;
        for (out, &position) in out.iter_mut().zip(positions) {
            let index = position >> 32;
            let (here, next) = match samples.get(index as usize..) {
                Some(&[here, next, ..]) if index + 1 != seam => (here, next),
                _ => {
                    let mut pair = [0.0; 2];
                    self.fill_window(samples, position, index, &mut pair);
                    pair.into()
                }
            };
            *out = here + (next - here) * part(position);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn read_sinc<S: Simd>(
        &self,
        simd: S,
        sinc: &Sinc,
        from: &[f32],
        positions: &[i64],
        out: &mut [f32],
    ) {
        let mut pieced = [0.0; MOST_TAPS];
        for (out, &position) in out.iter_mut().zip(positions) {
            let first = (position >> 32) + 1 - sinc.taps as i64 / 2;
            let unwrapped = self.unwrapped(position);
            let window = if first >= unwrapped.start && first + sinc.taps as i64 <= unwrapped.end {
                &from[first as usize..]
            } else {
                self.fill_window(from, position, first, &mut pieced[..sinc.taps]);
                &pieced
            };
            *out = sinc.read(simd, window, position as u32);
        }
    }
}
