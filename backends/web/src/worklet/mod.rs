//! Nodes that browsers lack, run in the context's `AudioWorklet`. No memory is shared with the page,
//! so no cross-origin isolation is needed.

mod host;
mod noise;

use crate::interpreter::Made;
use crate::js::{self, Options, ScriptUrl, Subscription, Thrown, Warnings, fault, settle};
use js_sys::{Array, Math};
use upbeat_score::kernels::Limiter;
use upbeat_score::node::{Custom, ParamSpec, Worklet};
use upbeat_score::{Error, ErrorKind};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{AudioNode, AudioParam, AudioWorkletNode, BaseAudioContext, MessagePort};

thread_local! {
    /// Tells this module's instance in a worklet from those of other modules on the page.
    static HOST: f64 = Math::random();
}

/// The parameter that tells a processor of ours when it begins and ends.
pub struct Life(AudioParam);

impl Life {
    pub fn begin(&self, time: f64) -> Thrown {
        self.0.set_value_at_time(1.0, time).map(drop)
    }

    pub fn end(&self, time: f64) -> Thrown {
        self.0.set_value_at_time(-1.0, time).map(drop)
    }
}

/// A port that has been started is kept alive until it is closed.
struct Port(MessagePort);

impl Drop for Port {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Makes worklet nodes in one context.
#[derive(Clone)]
pub struct Worklets {
    context: BaseAudioContext,
    /// Why our processors could not be loaded, if they could not.
    refusal: Option<String>,
    warnings: Warnings,
}

impl Worklets {
    /// Loads our processors and the user's modules. If ours are refused, only the nodes that need
    /// them fail.
    pub async fn load(context: BaseAudioContext, modules: &[String], warnings: &Warnings) -> Self {
        let mut worklets = Self { context, refusal: None, warnings: warnings.clone() };
        if let Err(thrown) = worklets.install().await {
            let doing = "the AudioWorklet that it needs could not be loaded";
            worklets.refusal = Some(fault(ErrorKind::Unsupported, doing, &thrown).to_string());
        }
        for url in modules {
            if let Err(thrown) = worklets.add_module(url).await {
                warnings.push(fault(ErrorKind::Io, url, &thrown));
            }
        }
        worklets
    }

    async fn install(&self) -> Thrown {
        self.add_module(&ScriptUrl::new(include_str!("processors.js"))?.0).await?;
        // Instantiating takes a few milliseconds of the audio thread, best spent before any sound.
        let options = host_options().with("module", wasm_bindgen::module());
        self.node("upbeat-host", &Options::default().with("processorOptions", options)).map(drop)
    }

    async fn add_module(&self, url: &str) -> Thrown {
        let worklet = js::get(&self.context, "audioWorklet");
        if worklet.is_undefined() {
            return Err("the page is served neither over HTTPS nor from localhost".into());
        }
        settle(js::call(&worklet, "addModule", &[url.into()])).await.map(drop)
    }

    pub fn dsp(&self, custom: &Custom, channels: usize) -> Thrown<Made> {
        let range = |spec: &ParamSpec| {
            let range = Options::default().with("min", spec.min).with("max", spec.max);
            JsValue::from(range.with("perBlock", spec.per_block))
        };
        let settings = host_options()
            .with("build", custom.build as usize as u32)
            .with("ranges", custom.params.iter().map(range).collect::<Array>());
        let name = format!("dsp-{}", custom.params.len().next_power_of_two());
        self.ours(&name, &sized(channels).with("processorOptions", settings), custom.params.len())
    }

    pub fn limiter(&self, channels: usize) -> Thrown<Made> {
        self.dsp(&Custom::of::<Limiter>(), channels)
    }

    pub fn noise(&self, seed: u32) -> Thrown<Made> {
        Ok(noise::configure(self.dsp(&Custom::of::<noise::Source>(), 1)?, seed))
    }

    /// A delay whose output does not depend on its input, as far as the browser can tell.
    pub fn delay(&self, name: String, channels: usize, max: f64, sink: &AudioNode) -> Thrown<Made> {
        let line = Math::random();
        let settings = || Options::default().with("line", line).with("max", max);
        let outputs = Array::of2(&(channels as u32).into(), &1.into());
        let reading = Options::mixing_to(channels)
            .with("numberOfOutputs", 2)
            .with("outputChannelCount", outputs)
            .with("processorOptions", settings());
        let reader = self.ours("reader", &reading, 1)?;
        let writing =
            sized(channels).with("numberOfInputs", 2).with("processorOptions", settings());
        let writer = self.node("upbeat-writer", &writing)?;
        reader.output.connect_with_audio_node_and_output_and_input(&writer, 1, 1)?;
        writer.connect_with_audio_node(sink)?;
        self.relay_overloads(Made { input: writer.into(), ..reader }, name + ":")
    }

    pub fn recorder(&self, channels: usize) -> Thrown<Made> {
        self.ours("recorder", &sized(channels), 0)
    }

    pub fn guard(&self, channels: usize) -> Thrown<Made> {
        self.relay_overloads(self.ours("guard", &sized(channels), 0)?, "the output".into())
    }

    /// A processor that the page has registered.
    pub fn named(&self, worklet: &Worklet, channels: usize) -> Thrown<Made> {
        let node = self.node(worklet.name, &sized(channels))?;
        let params = worklet.params.iter().map(|spec| param(&node, spec.name));
        Ok(Made::new(node.clone(), params.collect::<Thrown<Vec<_>>>()?))
    }

    /// Reports a processor that throws or panics. The browser silences it.
    pub fn watch(&self, made: Made, name: String) -> Thrown<Made> {
        let warnings = self.warnings.clone();
        let report = move |_| {
            warnings
                .push(Error::new(ErrorKind::Panic, "it failed and is now silent").context(&name));
        };
        let standard = Subscription::new(&made.output, "processorerror", report.clone())?;
        // Chromium gives the event another name.
        let other = Subscription::new(&made.output, "error", report)?;
        Ok(made.holding((standard, other)))
    }

    /// Turns what the processor at a node's input posts into warnings that begin with `subject`.
    fn relay_overloads(&self, made: Made, subject: String) -> Thrown<Made> {
        let (port, warnings) =
            (made.input.unchecked_ref::<AudioWorkletNode>().port()?, self.warnings.clone());
        let subscription = Subscription::new(&port, "message", move |event| {
            let what = js::text(&event, "data").unwrap_or_default();
            warnings.push(Error::new(ErrorKind::Overload, format!("{subject} {what}")));
        })?;
        port.start();
        Ok(made.holding((subscription, Port(port))))
    }

    fn ours(&self, name: &str, options: &Options, params: usize) -> Thrown<Made> {
        if let Some(refusal) = &self.refusal {
            return Err(refusal.into());
        }
        let node = self.node(&format!("upbeat-{name}"), options)?;
        let params = (0..params).map(|index| param(&node, &format!("p{index}")));
        let made = Made::new(node.clone(), params.collect::<Thrown<Vec<_>>>()?);
        Ok(Made { life: Some(Life(param(&node, "life")?)), ..made })
    }

    fn node(&self, name: &str, options: &Options) -> Thrown<AudioWorkletNode> {
        AudioWorkletNode::new_with_options(self.context.unchecked_ref(), name, options.typed())
    }
}

fn host_options() -> Options {
    Options::default().with("host", HOST.with(|host| *host))
}

/// One input and one output, both with this many channels.
fn sized(channels: usize) -> Options {
    Options::mixing_to(channels).with("outputChannelCount", Array::of1(&(channels as u32).into()))
}

fn param(node: &AudioWorkletNode, name: &str) -> Thrown<AudioParam> {
    node.parameters()?.get(name).ok_or_else(|| format!("it has no parameter `{name}`").into())
}
