use super::Automation;
use crate::js::Thrown;
use crate::worklet::Life;
use std::any::Any;
use upbeat_score::timeline::Timeline;
use wasm_bindgen::JsCast;
use web_sys::{AudioNode, AudioParam, AudioScheduledSourceNode};

/// A browser node, as it comes from the factory.
pub struct Made {
    pub output: AudioNode,
    pub input: AudioNode,
    /// In the order of the kind's parameters.
    pub params: Vec<AudioParam>,
    /// For a source that the browser cannot schedule: 0 while stopped, and positive while running.
    pub switch: Option<AudioParam>,
    /// Whether its first parameter is to be zero until its first frame.
    pub waits: bool,
    /// For a processor of ours.
    pub life: Option<Life>,
    /// Whatever must last as long as the node.
    pub holds: Vec<Box<dyn Any>>,
}

impl Made {
    pub fn new(node: impl Into<AudioNode>, params: impl Into<Vec<AudioParam>>) -> Self {
        let (output, params) = (node.into(), params.into());
        Self {
            input: output.clone(),
            output,
            params,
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

/// A browser node that stands for one of ours over a span of frames. A browser's source starts only
/// once, so one that restarts is several parts.
pub struct Part {
    pub made: Made,
    pub automations: Vec<Automation>,
    pub from: u64,
    pub until: u64,
}

impl Part {
    pub fn new(made: Made, timelines: &[Timeline], from: u64) -> Self {
        let automate = |(index, (param, timeline)): (_, (&AudioParam, _))| match index {
            0 if made.waits => Automation::waiting(param.clone(), from),
            _ => Automation::new(param.clone(), timeline, from),
        };
        let automations = made.params.iter().zip(timelines).enumerate().map(automate).collect();
        Self { made, automations, from, until: u64::MAX }
    }

    /// Tells a source or a processor when to finish. Browsers free neither until it has.
    pub fn finish(&self, time: f64) -> Thrown {
        if let Some(source) = self.made.output.dyn_ref::<AudioScheduledSourceNode>() {
            source.stop_with_when(time)?;
        }
        self.made.life.as_ref().map_or(Ok(()), |life| life.end(time))
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        let _ = self.made.output.disconnect();
        if self.made.input != self.made.output {
            let _ = self.made.input.disconnect();
        }
    }
}
