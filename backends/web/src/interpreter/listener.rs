//! The speaker's parameters, which are those of the context's `AudioListener`.

use super::state::NodeState;
use crate::js::{call, get};
use upbeat_score::{node::params::SPEAKER, timeline::Timeline};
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

/// Where the listener cannot be automated, moves it to where it should be now.
pub fn step(context: &BaseAudioContext, speaker: &mut NodeState, now: u64) {
    if is_stepped(speaker) {
        let pose: Box<[f32]> =
            speaker.timelines.iter().map(|line| line.value(now) as f32).collect();
        if pose != speaker.node.values {
            place(context, &pose);
            speaker.node.values = pose;
        }
    }
}

/// Whether the listener has moves to come that only [`step`] can make.
pub fn needs_stepping(speaker: &NodeState, now: u64) -> bool {
    let moves = |timeline: &Timeline| {
        let here = timeline.value(now);
        timeline.segments().skip(1).any(|(_, shape)| shape.value(u64::MAX) != here)
    };
    is_stepped(speaker) && speaker.timelines.iter().any(moves)
}

pub fn reset(context: &BaseAudioContext) {
    for param in params(context) {
        let _ = param.cancel_scheduled_values(0.0);
    }
    place(context, &SPEAKER.iter().map(|spec| spec.default).collect::<Vec<_>>());
}

fn is_stepped(speaker: &NodeState) -> bool {
    speaker.instances.iter().all(|instance| instance.automations.is_empty())
}

fn place(context: &BaseAudioContext, pose: &[f32]) {
    let numbers: Vec<_> = pose.iter().map(|&value| value.into()).collect();
    let listener = context.listener();
    let _ = call(&listener, "setPosition", &numbers[..3]);
    let _ = call(&listener, "setOrientation", &numbers[3..]);
}
