//! The eight biquad filters.

use super::context::{Context, INAUDIBLE, Outcome};
use super::design::{Coefficients, LOWEST, Prototype};
use super::params::ParamValues;
use super::scan::{
    STEPS, Scan, State, Tile, ZeroInput, ZeroInputBuilder, load_tile, store_tile, tiles,
};
use crate::fault::Fault;
use crate::vector::*;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::{BLOCK, node::FilterType};

/// The scan loses precision as the poles near -1. Over this many cycles per frame, frames are
/// taken one at a time.
const HIGHEST: f32 = 0.47;

// The parameters after the frequency.
const Q: usize = 1;
const GAIN: usize = 2;
const DETUNE: usize = 3;
const SHAPE: u64 = 1 << Q | 1 << GAIN;

/// What a steady filter reads comes first, to share as few cache lines as it can.
#[repr(C, align(64))]
pub struct Biquad {
    states: Box<[State]>,
    /// The parameters for which `step` and `ringing` hold, and whether the scan suits them.
    tuned: [f32; 4],
    scans: bool,
    /// Whether its state is all zeros.
    pub asleep: bool,
    /// The gain of the path around the recursion.
    direct: f32,
    step: Coefficients<f32>,
    zero_input: ZeroInput<f32>,
    kind: FilterType,
    period: f32,
    /// The filter less its direct path, and the Q and gain for which that holds.
    prototype: [[f32; 3]; 2],
    shaped: [f32; 2],
}

impl Biquad {
    pub fn new(kind: FilterType, channels: usize, sample_rate: u32) -> Self {
        Self {
            states: vec![State::default(); channels].into(),
            tuned: [f32::NAN; 4],
            scans: false,
            asleep: true,
            direct: 0.0,
            step: Coefficients::default(),
            zero_input: ZeroInput::default(),
            kind,
            period: 1.0 / sample_rate as f32,
            prototype: [[0.0; 3]; 2],
            shaped: [f32::NAN; 2],
        }
    }

    /// Gets ready for [`Self::scan_steadily`], and says whether that can take this block.
    #[cfg_attr(optimized, inline(always))]
    pub fn is_steady<S: Simd>(&mut self, simd: S, params: ParamValues) -> bool {
        if params.moving != 0 {
            return false;
        }
        // Bits compare as one vector.
        let tuned = self.tuned.iter().zip(params.values);
        if tuned.fold(0, |bits, (old, new)| bits | old.to_bits() ^ new.to_bits()) != 0 {
            self.tune(simd, params);
        }
        self.scans
    }

    /// Filters a tile of one or two channels, from `channel` on. After the block's last tile comes
    /// [`Self::settle`].
    #[cfg_attr(optimized, inline(always))]
    pub fn scan_steadily<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        channel: usize,
        tiles: &mut [Tile<S>; N],
    ) {
        let states = &mut self.states[channel..][..N];
        let step = self.step.splat(simd);
        let mut first = Scan::begin(simd, tiles[0], &mut states[0]);
        let mut second =
            if N == 2 { Scan::begin(simd, tiles[N - 1], &mut states[N - 1]) } else { first };
        // One channel's steps wait on each other, so two channels go side by side.
        eight_times!(index => {
            first.step(index, &step, self.direct);
            second.step(index, &step, self.direct);
        });
        tiles[0] = first.finish(&self.zero_input, &mut states[0]);
        if N == 2 {
            tiles[N - 1] = second.finish(&self.zero_input, &mut states[N - 1]);
        }
    }

    /// Ends a block, clearing a state that has died away or run away. False for the latter.
    #[cfg_attr(optimized, inline(always))]
    pub fn settle(&mut self) -> bool {
        let mut size = 0.0;
        for State { x1, x2, y, d } in &self.states {
            size += (x1.abs() + x2.abs()) + (y.abs() + d.abs());
        }
        self.asleep = !(INAUDIBLE..1e30).contains(&size);
        if self.asleep {
            self.states.fill(State::default());
        }
        size < 1e30
    }

    /// Filters a block that is not steady.
    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, cx: &mut Context) -> Outcome {
        if self.asleep && !cx.sounding {
            return Outcome::Silent;
        }
        cx.fill_silence();
        if cx.frames.len() == BLOCK {
            self.sweep(simd, cx);
        } else {
            self.split_off_direct(simd, cx.params);
            self.filter_by_frames(simd, cx);
        }
        if self.settle() { Outcome::Sounding } else { Outcome::Failed(Fault::Overload) }
    }

    #[simd]
    #[inline(never)]
    fn prototype<S: Simd>(&self, simd: S, q: Floats<S>, decibels: Floats<S>) -> Prototype<S> {
        Prototype::new(simd, self.kind, q, decibels)
    }

    /// Sets `direct` and `prototype` for the block's first frame.
    #[cfg_attr(optimized, inline(always))]
    fn split_off_direct<S: Simd>(&mut self, simd: S, params: ParamValues) {
        let shape = [params.values[Q], params.values[GAIN]];
        if shape != self.shaped {
            self.reshape(simd, shape);
        }
    }

    /// The state is rewritten for a new direct path, so that the output does not change.
    #[simd]
    #[inline(never)]
    fn reshape<S: Simd>(&mut self, simd: S, shape @ [q, decibels]: [f32; 2]) {
        let prototype = self.prototype(simd, splat(simd, q), splat(simd, decibels));
        let direct = prototype.direct();
        if direct != self.direct && direct.is_finite() {
            let moved = std::mem::replace(&mut self.direct, direct) - direct;
            for State { x1, x2, y, d } in &mut self.states {
                *y += moved * *x1;
                *d += moved * (*x1 - *x2);
            }
            self.tuned = [f32::NAN; 4];
        }
        self.shaped = shape;
        self.prototype = prototype.less(self.direct).save();
    }

    #[simd]
    #[inline(never)]
    fn tune<S: Simd>(&mut self, simd: S, params: ParamValues) {
        let mut spare = None;
        let cycles = splat(simd, params.hertz(simd, DETUNE, &mut spare)[0] * self.period);
        self.split_off_direct(simd, params);
        let step = Prototype::restore(simd, self.prototype).at_any(simd, cycles);
        self.tuned.copy_from_slice(&params.values[..4]);
        self.scans = cycles[0] < HIGHEST || step.keep[0] == 0.0;
        self.step = Coefficients::lane::<S>(&step, 0);
        self.zero_input = ZeroInputBuilder::steady(simd, &step);
    }

    #[cfg_attr(optimized, inline(always))]
    fn sweep<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        let params = cx.params;
        let mut spare = None;
        let hertz = params.hertz(simd, DETUNE, &mut spare);
        let mut least = splat(simd, f32::MAX);
        let mut most = splat(simd, 0.0);
        for at in strides::<S>() {
            least = least.min(load(simd, hertz, at));
            most = most.max(load(simd, hertz, at));
        }
        let least = least * self.period;
        let most = most * self.period;
        self.split_off_direct(simd, params);
        if (least.simd_le(LOWEST) | most.simd_ge(HIGHEST)).any_true() {
            return self.filter_by_frames(simd, cx);
        }
        for first in tiles::<S>() {
            match (&mut *cx.audio, params.moving & SHAPE) {
                ([row], 0) => self.sweep_mono(simd, hertz, first, row),
                _ => self.sweep_any(simd, hertz, first, cx),
            }
        }
    }

    /// Sweeps a tile in the usual case. Coefficients are used as they are made, and never stored.
    #[simd]
    #[inline(never)]
    fn sweep_mono<S: Simd>(&mut self, simd: S, hertz: &Row, first: usize, row: &mut Row) {
        let hertz = load_tile(simd, hertz, first);
        let prototype = Prototype::restore(simd, self.prototype);
        let state = &mut self.states[0];
        let mut builder = ZeroInputBuilder::new(simd);
        let mut scan = Scan::begin(simd, load_tile(simd, row, first), state);
        eight_times!(index => {
            let step = prototype.at::<false>(simd, hertz[index] * self.period);
            builder.step(index, &step);
            scan.step(index, &step, self.direct);
        });
        store_tile::<S>(scan.finish(&builder.finish(), state), row, first);
    }

    /// Sweeps a tile of any number of channels, while any of the parameters move.
    #[simd]
    #[inline(never)]
    fn sweep_any<S: Simd>(&mut self, simd: S, hertz: &Row, first: usize, cx: &mut Context) {
        let hertz = load_tile(simd, hertz, first);
        let params = cx.params;
        let mut prototype = Prototype::restore(simd, self.prototype);
        let mut builder = ZeroInputBuilder::new(simd);
        let mut steps = [self.step.splat(simd); STEPS];
        let mut shapes = None;
        if params.moving & SHAPE != 0 {
            shapes = Some([Q, GAIN].map(|index| load_param_tile(simd, params, index, first)));
        }
        for (index, step) in steps.iter_mut().enumerate() {
            if let Some([q, decibels]) = &shapes {
                prototype = self.prototype(simd, q[index], decibels[index]).less(self.direct);
            }
            *step = prototype.at::<true>(simd, hertz[index] * self.period);
            builder.step(index, step);
        }
        let zero_input = builder.finish();
        for (row, state) in cx.audio.iter_mut().zip(&mut self.states) {
            let mut scan = Scan::begin(simd, load_tile(simd, row, first), state);
            eight_times!(index => { scan.step(index, &steps[index], self.direct) });
            store_tile::<S>(scan.finish(&zero_input, state), row, first);
        }
    }

    #[simd]
    #[inline(never)]
    fn filter_by_frames<S: Simd>(&mut self, simd: S, cx: &mut Context) {
        let params = cx.params;
        let mut spare = None;
        let hertz = params.hertz(simd, DETUNE, &mut spare);
        for at in strides::<S>() {
            let frames = cx.frames.start.max(at)..cx.frames.end.min(at + Floats::<S>::LEN);
            if frames.is_empty() {
                continue;
            }
            let prototype =
                self.prototype(simd, params.load(simd, Q, at), params.load(simd, GAIN, at));
            let steps =
                prototype.less(self.direct).at_any(simd, load(simd, hertz, at) * self.period);
            for (row, state) in cx.audio.iter_mut().zip(&mut self.states) {
                let State { mut x1, mut x2, mut y, mut d } = *state;
                for (lane, x) in (frames.start - at..).zip(&mut row[frames.clone()]) {
                    let step = Coefficients::lane::<S>(&steps, lane);
                    let drive =
                        step.level * *x + step.rise * (*x - x1) + step.last_rise * (x1 - x2);
                    d = drive + step.keep * d - step.pull * y;
                    y += d;
                    x2 = x1;
                    x1 = *x;
                    *x = y + self.direct * *x;
                }
                *state = State { x1, x2, y, d };
            }
        }
    }
}

#[simd]
#[inline(never)]
fn load_param_tile<S: Simd>(simd: S, of: ParamValues, index: usize, first: usize) -> Tile<S> {
    match of.row(index) {
        Some(row) => load_tile(simd, row, first),
        None => [splat(simd, of.values[index]); STEPS],
    }
}
