//! The workloads' part of the score format, on the web-audio-api crate.

use crate::{buffer, number};
use serde_json::Value;
use std::collections::HashMap;
use std::time::{Duration, Instant};
use web_audio_api::context::{BaseAudioContext, OfflineAudioContext};
use web_audio_api::node::*;
use web_audio_api::{AudioBuffer, AudioParam};
use workloads::{RATE, SECONDS, Workload, level};

type Params = Vec<(&'static str, AudioParam)>;
/// When a parameter's last ramp ends and where, then the target and time constant of any approach.
type RampEnd = (f64, f64, Option<(f64, f64)>);

pub fn render(workload: &Workload) -> (Duration, f64) {
    let mut context = OfflineAudioContext::new(2, SECONDS as usize * RATE, RATE as f32);
    let sounds: Vec<_> =
        workload.sounds.iter().map(|sound| AudioBuffer::from(sound.clone(), RATE as f32)).collect();
    let mut nodes: HashMap<&str, (Box<dyn AudioNode>, Params)> = HashMap::new();
    nodes.insert("speaker", (Box::new(context.destination()), Vec::new()));
    // A ramp begins at the event before it, so each is anchored at the value it will find.
    let mut ends: HashMap<(&str, &str), RampEnd> = HashMap::new();
    for line in &workload.lines {
        let text = |field: &str| line[field].as_str().unwrap_or_default();
        let param = |node: &str| {
            let found = nodes[node].1.iter().find(|(name, _)| *name == text("param"));
            found.map(|(_, param)| param.clone())
        };
        match text("op") {
            "create" => _ = nodes.insert(text("node"), create(&context, line, &sounds)),
            "connect" => match param(text("to")) {
                Some(param) => _ = nodes[text("from")].0.connect(&param),
                None => _ = nodes[text("from")].0.connect(&*nodes[text("to")].0),
            },
            op @ ("ramp" | "approach") => {
                let param = param(text("node")).expect("a known parameter");
                let at = number(line, "at");
                let value = number(line, "value");
                let rest = (-1.0, param.value().into(), None);
                let (since, from, approach) =
                    ends.entry((text("node"), text("param"))).or_insert(rest);
                if op == "approach" {
                    *approach = Some((value, number(line, "time_constant")));
                    param.set_target_at_time(
                        value as f32,
                        at.max(*since),
                        number(line, "time_constant"),
                    );
                    continue;
                }
                if let Some((to, time_constant)) = approach.take() {
                    *from = to + (*from - to) * ((*since - at) / time_constant).exp();
                }
                if at > *since + 1e-9 {
                    param.set_value_at_time(*from as f32, at);
                }
                *since = at + number(line, "duration");
                *from = value;
                param.linear_ramp_to_value_at_time(value as f32, *since);
            }
            _ => {}
        }
    }
    let began = Instant::now();
    let output = context.start_rendering_sync();
    (began.elapsed(), level(output.get_channel_data(0).iter().chain(output.get_channel_data(1))))
}

fn create(
    context: &OfflineAudioContext,
    line: &Value,
    sounds: &[AudioBuffer],
) -> (Box<dyn AudioNode>, Params) {
    macro_rules! with_params {
        ($node:expr $(, $name:literal: $param:ident)*) => {{
            let node = $node;
            let params: Params = vec![$(($name, node.$param().clone())),*];
            (Box::new(node) as Box<dyn AudioNode>, params)
        }};
    }
    let (node, params) = match line["kind"].as_str().unwrap_or_default() {
        "oscillator" => {
            let mut node = context.create_oscillator();
            if line["wave"] == "sawtooth" {
                node.set_type(OscillatorType::Sawtooth);
            }
            node.start();
            with_params!(node, "frequency": frequency)
        }
        "player" => {
            let mut node = context.create_buffer_source();
            node.set_buffer(sounds[buffer(line)].clone());
            node.set_loop(true);
            node.start();
            with_params!(node, "rate": playback_rate)
        }
        "filter" => {
            let mut node = context.create_biquad_filter();
            node.set_type(match line["type"].as_str() {
                Some("lowshelf") => BiquadFilterType::Lowshelf,
                Some("highshelf") => BiquadFilterType::Highshelf,
                Some("peaking") => BiquadFilterType::Peaking,
                _ => BiquadFilterType::Lowpass,
            });
            with_params!(node, "frequency": frequency, "q": q, "gain": gain)
        }
        "convolver" => {
            let mut node = context.create_convolver();
            node.set_buffer(sounds[buffer(line)].clone());
            with_params!(node)
        }
        "gain" => with_params!(context.create_gain(), "gain": gain),
        "delay" => with_params!(context.create_delay(1.0), "time": delay_time),
        "pan" => with_params!(context.create_stereo_panner(), "pan": pan),
        "spatial" => {
            with_params!(context.create_panner(), "x": position_x, "y": position_y, "z": position_z)
        }
        other => panic!("no workload has a `{other}`"),
    };
    for (name, param) in &params {
        if let Some(value) = line[name].as_f64() {
            param.set_value(value as f32);
        }
    }
    (node, params)
}
