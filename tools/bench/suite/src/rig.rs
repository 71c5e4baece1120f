//! A controller and renderer, driven a block at a time as a device would drive them.

use crate::{Result, timed};
use upbeat::backend::{Controller, Feedback, Renderer, renderer};
use upbeat::score::{Instruction, Score};
use upbeat::{Format, Sound, dsp::BLOCK};
use workloads::{RATE, Workload};

pub fn format() -> Format {
    Format::new(RATE as u32, 2).expect("a usual format")
}

/// A workload's instructions, in time order.
pub fn instructions(name: &str, voices: Option<usize>, seconds: f64) -> Result<Vec<Instruction>> {
    let Workload { lines, sounds, .. } = Workload::new(name, voices, seconds).ok_or(name)?;
    let mut text = format!(r#"{{"upbeat":1,"sample_rate":{RATE},"channels":2}}"#);
    text.extend(lines.iter().map(|line| format!("\n{line}")));
    let sound = |file: &str| {
        Sound::new(RATE as u32, sounds[file.parse::<usize>().expect("an index")].clone())
    };
    Ok(Score::read(text.as_bytes(), sound)?.instructions().collect())
}

pub struct Rig {
    controller: Controller,
    renderer: Renderer,
    feedback: Feedback,
}

/// Seconds spent on each side.
pub struct Cost {
    pub control: f64,
    pub audio: f64,
}

impl Rig {
    pub fn new() -> Self {
        let (controller, renderer) = renderer(format());
        Self { controller, renderer, feedback: Feedback::default() }
    }

    pub fn now(&self) -> u64 {
        self.renderer.horizon()
    }

    /// Sends instructions, renders a block, and frees what is spent.
    pub fn block(&mut self, instructions: &[Instruction]) -> Result<Cost> {
        let mut output = [0.0; 2 * BLOCK];
        let (sending, sent) = timed(|| self.controller.submit(None, instructions));
        let (audio, ()) = timed(|| self.renderer.process(&[], &mut output));
        let (freeing, ()) = timed(|| self.controller.poll(&mut self.feedback));
        self.feedback.warnings.pop().map_or(sent, Err)?;
        Ok(Cost { control: sending + freeing, audio })
    }

    /// The audio thread's time for each block of a sorted score, which is sent 20 ms ahead.
    pub fn block_times(mut score: &[Instruction], seconds: f64) -> Result<Vec<f64>> {
        let mut rig = Self::new();
        let block = |_| {
            let until = rig.now() + format().frames(0.02);
            let due = score.iter().take_while(|instruction| instruction.at < until).count();
            Ok(rig.block(score.split_off(..due).unwrap_or_default())?.audio)
        };
        (0..format().frames(seconds) / BLOCK as u64).map(block).collect()
    }
}
