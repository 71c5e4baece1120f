//! A filter given by its coefficients. High orders are ill-conditioned, so it runs in `f64`.

use super::context::{Context, INAUDIBLE, Outcome};
use crate::fault::Fault;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use upbeat_score::{BLOCK, limits::IIR_COEFFICIENTS as MOST};

/// The level at which the filter is taken to be unstable.
const RUNAWAY: f64 = 1e9;

pub struct Iir {
    /// Both divided by the first of the feedback, which is left out.
    feedforward: Box<[f64]>,
    feedback: Box<[f64]>,
    /// Each channel's latest inputs and outputs, oldest first.
    history: Box<[[[f64; MOST]; 2]]>,
    asleep: bool,
}

impl Iir {
    pub fn new(feedforward: &[f64], feedback: &[f64], channels: usize) -> Self {
        let scaled = |terms: &[f64]| terms.iter().map(|term| term / feedback[0]).collect();
        Self {
            feedforward: scaled(feedforward),
            feedback: scaled(&feedback[1..]),
            history: vec![[[0.0; MOST]; 2]; channels].into(),
            asleep: true,
        }
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, _: S, cx: &mut Context) -> Outcome {
        if self.asleep && !cx.sounding {
            return Outcome::Silent;
        }
        cx.fill_silence();
        let mut size = 0.0;
        let len = cx.frames.len();
        for (row, [inputs, outputs]) in cx.audio.iter_mut().zip(&mut self.history) {
            let row = &mut row[cx.frames.clone()];
            let mut x = [0.0; MOST + BLOCK];
            let mut y = [0.0; MOST + BLOCK];
            x[..MOST].copy_from_slice(inputs);
            y[..MOST].copy_from_slice(outputs);
            x[MOST..].iter_mut().zip(&*row).for_each(|(x, &sample)| *x = sample.into());
            for (lag, weight) in self.feedforward.iter().enumerate() {
                y[MOST..].iter_mut().zip(&x[MOST - lag..]).for_each(|(y, x)| *y += weight * x);
            }
            for (n, sample) in row.iter_mut().enumerate() {
                // Oldest first, so that only the last term waits for the previous frame.
                let past =
                    y[MOST + n - self.feedback.len()..].iter().zip(self.feedback.iter().rev());
                y[MOST + n] = past.fold(y[MOST + n], |sum, (y, weight)| sum - weight * y);
                *sample = y[MOST + n] as f32;
            }
            inputs.copy_from_slice(&x[len..][..MOST]);
            outputs.copy_from_slice(&y[len..][..MOST]);
            size += inputs.iter().chain(&*outputs).map(|v| v.abs()).sum::<f64>();
        }
        self.asleep = !(f64::from(INAUDIBLE)..RUNAWAY).contains(&size);
        if self.asleep {
            self.history.fill([[0.0; MOST]; 2]);
        }
        if size < RUNAWAY { Outcome::Sounding } else { Outcome::Failed(Fault::Overload) }
    }
}
