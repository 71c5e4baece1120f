//! What lies between the speaker and the output: a fader, then a guard.

use crate::interpreter::{Automation, Timebase};
use crate::js::{Options, Thrown};
use crate::web_node::{WebNode, gain};
use crate::worklet::Worklets;
use js_sys::Float32Array;
use upbeat_score::{Format, instruction::Move, timeline::Timeline};
use web_sys::{AudioNode, GainNode, WaveShaperNode};

const FADE_SECONDS: f64 = 0.01;

/// Its frames are the context's own.
pub struct Master {
    pub fader: GainNode,
    format: Format,
    level: Timeline,
    automation: Automation,
    guard: WebNode,
}

impl Master {
    pub fn new(output: &AudioNode, format: Format, worklets: &Worklets) -> Thrown<Self> {
        let context = output.context();
        let guard = match worklets.guard(format.channels()) {
            Ok(guard) => guard,
            // With no worklet, a straight curve at least clips.
            Err(_) => {
                let curve = Options::default().with("curve", Float32Array::from(&[-1.0, 1.0][..]));
                WebNode::new(WaveShaperNode::new_with_options(&context, curve.typed())?, [])
            }
        };
        let fader = gain(&context, format.channels(), 1.0)?;
        fader.connect_with_audio_node(&guard.input)?.connect_with_audio_node(output)?;
        let level = Timeline::new(1.0, format.sample_rate());
        let automation = Automation::new(fader.gain(), &level, 0);
        Ok(Self { fader, format, level, automation, guard })
    }

    /// Fades from frame `at`, and returns the frame on which the fade ends.
    pub fn fade_to(&mut self, value: f32, at: u64) -> u64 {
        let frames = self.format.frames(FADE_SECONDS);
        self.level.forget_before(at);
        self.level.insert(at, Move::Linear { value, frames });
        self.automation.invalidate(at);
        let timebase = Timebase { sample_rate: self.format.sample_rate(), origin: 0 };
        // Only numbers that are not finite are refused.
        let _ = self.automation.update(&self.level, u64::MAX, timebase);
        at + frames
    }

    pub fn finish(&self, at: u64) {
        if let Some(life) = &self.guard.life {
            let _ = life.end(self.format.seconds(at));
        }
    }
}

impl Drop for Master {
    fn drop(&mut self) {
        self.finish(0);
        let _ = self.fader.disconnect();
        let _ = self.guard.output.disconnect();
    }
}
