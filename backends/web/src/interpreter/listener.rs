//! The speaker's parameters, which are those of the context's `AudioListener`.

use super::Interpreter;
use crate::js::{call, get};
use upbeat_score::{instruction::NodeId, node::params::SPEAKER, timeline::Timeline};
use wasm_bindgen::JsCast;
use web_sys::{AudioParam, BaseAudioContext};

/// None in Firefox, whose listener can only be placed, not automated.
pub fn params(context: &BaseAudioContext) -> Vec<AudioParam> {
    let listener = context.listener();
    let names = ["position", "forward", "up"]
        .into_iter()
        .flat_map(|vector| ["X", "Y", "Z"].map(|axis| [vector, axis].concat()));
    names.filter_map(|name| get(&listener, &name).dyn_into().ok()).collect()
}

impl Interpreter {
    /// Where the listener cannot be automated, moves it to where it should be now.
    pub(super) fn step_listener(&mut self) {
        let Some(speaker) = self.nodes.get_mut(&NodeId::SPEAKER) else { return };
        if speaker.instances.iter().all(|instance| instance.automations.is_empty()) {
            let pose: Box<[f32]> =
                speaker.timelines.iter().map(|line| line.value(self.now) as f32).collect();
            if pose != speaker.node.values {
                place(&self.factory.context, &pose);
                speaker.node.values = pose;
            }
        }
    }

    /// Whether the listener has moves to come that only `step_listener` can make.
    pub fn needs_stepping(&self) -> bool {
        let moves = |timeline: &Timeline| {
            let here = timeline.value(self.now);
            timeline.segments().skip(1).any(|(_, shape)| shape.value(u64::MAX) != here)
        };
        self.nodes.get(&NodeId::SPEAKER).is_some_and(|speaker| {
            speaker.instances.iter().all(|instance| instance.automations.is_empty())
                && speaker.timelines.iter().any(moves)
        })
    }

    pub(super) fn reset_listener(&self) {
        for param in params(&self.factory.context) {
            let _ = param.cancel_scheduled_values(0.0);
        }
        place(&self.factory.context, &SPEAKER.iter().map(|spec| spec.default).collect::<Vec<_>>());
    }
}

fn place(context: &BaseAudioContext, pose: &[f32]) {
    let numbers: Vec<_> = pose.iter().map(|&value| value.into()).collect();
    let listener = context.listener();
    let _ = call(&listener, "setPosition", &numbers[..3]);
    let _ = call(&listener, "setOrientation", &numbers[3..]);
}
