//! A browser's node, or a few that act as one.

use crate::js::Thrown;
use std::any::Any;
use web_sys::{AudioNode, AudioParam, BaseAudioContext, ChannelCountMode, GainNode};

pub struct WebNode {
    pub output: AudioNode,
    pub input: AudioNode,
    /// In the order of the kind's parameters.
    pub params: Vec<AudioParam>,
    /// For a source that the browser cannot schedule.
    pub switch: Option<Switch>,
    /// Whether its first parameter is to be zero until its first frame.
    pub waits: bool,
    /// For a processor of ours.
    pub life: Option<Life>,
    /// Whatever must last as long as the node.
    pub holds: Vec<Box<dyn Any>>,
}

impl WebNode {
    pub fn new(node: impl Into<AudioNode>, params: impl Into<Vec<AudioParam>>) -> Self {
        let output: AudioNode = node.into();
        Self {
            input: output.clone(),
            output,
            params: params.into(),
            switch: None,
            waits: false,
            life: None,
            holds: Vec::new(),
        }
    }

    pub fn holding(mut self, held: impl Any) -> Self {
        self.holds.push(Box::new(held));
        self
    }
}

/// How a source is started and stopped through parameters.
pub enum Switch {
    /// A gain that lets it through.
    Gain(AudioParam),
    /// A kernel's run, which is 0 while it is stopped and another number for each start, and the
    /// start's offset as the sum of two single-precision numbers.
    Kernel { run: AudioParam, offset: [AudioParam; 2], starts: u32 },
}

impl Switch {
    pub fn start(&mut self, time: f64, seconds: f64) -> Thrown {
        match self {
            Self::Gain(gain) => gain.set_value_at_time(1.0, time).map(drop),
            Self::Kernel { run, offset: [coarse, fine], starts } => {
                let seconds = seconds.clamp(0.0, f32::MAX.into());
                coarse.set_value_at_time(seconds as f32, time)?;
                fine.set_value_at_time((seconds - f64::from(seconds as f32)) as f32, time)?;
                // An `f32` holds each of these exactly.
                *starts = *starts % (1 << 23) + 1;
                run.set_value_at_time(*starts as f32, time).map(drop)
            }
        }
    }

    pub fn stop(&self, time: f64) -> Thrown {
        let (Self::Gain(param) | Self::Kernel { run: param, .. }) = self;
        param.set_value_at_time(0.0, time).map(drop)
    }
}

/// The parameter that tells a processor of ours when it begins and ends.
pub struct Life(pub AudioParam);

impl Life {
    pub fn begin(&self, time: f64) -> Thrown {
        self.0.set_value_at_time(1.0, time).map(drop)
    }

    pub fn end(&self, time: f64) -> Thrown {
        self.0.set_value_at_time(-1.0, time).map(drop)
    }
}

/// A gain that mixes its input to a fixed number of channels, from 1 to 32.
pub fn gain(context: &BaseAudioContext, channels: usize, level: f32) -> Thrown<GainNode> {
    let node = context.create_gain()?;
    node.set_channel_count(channels as u32);
    node.set_channel_count_mode(ChannelCountMode::Explicit);
    if level != 1.0 {
        node.gain().set_value(level);
    }
    Ok(node)
}
