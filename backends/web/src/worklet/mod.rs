//! Nodes that browsers lack, run in the context's `AudioWorklet`.
//!
//! The page makes an `AudioWorkletNode` here, and `processors.js` is its other half. For a described
//! node, that calls `host`, in a second instance of the page's wasm. No memory is shared with the
//! page, so no cross-origin isolation is needed: settings travel with the node's options, and all
//! that is timed, even a start or an end, travels as a parameter.

mod host;
mod hosted;
mod uploads;

pub use uploads::Uploads;

use crate::js::{self, Options, ScriptUrl, Subscription, Thrown, Warnings, fault, settle};
use crate::web_node::{Life, Switch, WebNode};
use js_sys::{Array, Math};
use upbeat_score::{BLOCK, Error, ErrorKind, dsp::Description, node::Worklet};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{AudioNode, AudioParam, AudioWorkletNode, BaseAudioContext, MessagePort};

thread_local! {
    /// Tells this module's instance in a worklet from those of other modules on the page.
    static HOST: f64 = Math::random();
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
        self.tell_host(host_options().with("module", wasm_bindgen::module()))
    }

    async fn add_module(&self, url: &str) -> Thrown {
        let worklet = js::get(&self.context, "audioWorklet");
        if worklet.is_undefined() {
            return Err("the page is served neither over HTTPS nor from localhost".into());
        }
        settle(js::call(&worklet, "addModule", &[url.into()])).await.map(drop)
    }

    /// A described node that begins on frame `at`.
    pub fn described(
        &self,
        description: &'static Description,
        settings: Array,
        channels: usize,
        at: u64,
    ) -> Thrown<WebNode> {
        let params = hosted::param_count(description);
        let processor = host_options()
            .with("description", std::ptr::from_ref(description).expose_provenance() as u32)
            .with("settings", settings)
            .with("channels", channels as u32)
            .with("params", params as u32)
            .with("born", (at % BLOCK as u64) as u32);
        let output_channels = description.output_channels(channels) as u32;
        let options = Options::mixing_to(channels.max(1))
            .with("numberOfInputs", description.inputs.len().max(1) as u32)
            .with("outputChannelCount", Array::of1(&output_channels.into()))
            .with("processorOptions", processor);
        let mut web =
            self.ours(&format!("dsp-{}", params.next_power_of_two()), &options, params)?;
        if let Ok([run, coarse, fine]) =
            <[_; 3]>::try_from(web.params.split_off(description.params.len()))
        {
            web.switch = Some(Switch::Kernel { run, offset: [coarse, fine], starts: 0 });
        }
        Ok(web)
    }

    /// Frees uploads, by way of a node, as those reach the worklet in the order that they are made.
    pub fn forget(&self, keys: &[u32]) {
        if !keys.is_empty() {
            let keys: Array = keys.iter().map(|&key| JsValue::from(key)).collect();
            let _ = self.tell_host(host_options().with("forget", keys));
        }
    }

    /// Lets the worklet's wasm go with the last of its nodes. No more can be made in this context.
    ///
    /// Chromium keeps a finished offline context's worklet, and has room for about 125 instances.
    pub fn release(&self) {
        let _ = self.tell_host(host_options().with("release", true));
    }

    fn tell_host(&self, options: Options) -> Thrown {
        self.node("upbeat-host", &Options::default().with("processorOptions", options)).map(drop)
    }

    /// A delay whose output does not depend on its input, as far as the browser can tell, and the
    /// parameter that is its longest time.
    pub fn delay(
        &self,
        name: String,
        channels: usize,
        sink: &AudioNode,
    ) -> Thrown<(WebNode, AudioParam)> {
        let line = Math::random();
        let settings = || Options::default().with("line", line);
        let outputs = Array::of2(&(channels as u32).into(), &1.into());
        let reading = Options::mixing_to(channels)
            .with("numberOfOutputs", 2)
            .with("outputChannelCount", outputs)
            .with("processorOptions", settings());
        let mut reader = self.ours("reader", &reading, 2)?;
        let longest = reader.params.remove(1);
        let writing =
            sized(channels).with("numberOfInputs", 2).with("processorOptions", settings());
        let writer = self.node("upbeat-writer", &writing)?;
        reader.output.connect_with_audio_node_and_output_and_input(&writer, 1, 1)?;
        writer.connect_with_audio_node(sink)?;
        Ok((self.relay_overloads(WebNode { input: writer.into(), ..reader }, name + ":")?, longest))
    }

    pub fn recorder(&self, channels: usize) -> Thrown<WebNode> {
        self.ours("recorder", &sized(channels), 0)
    }

    pub fn guard(&self, channels: usize) -> Thrown<WebNode> {
        self.relay_overloads(self.ours("guard", &sized(channels), 0)?, "the output".into())
    }

    /// A processor that the page has registered.
    pub fn named(&self, worklet: &Worklet, channels: usize) -> Thrown<WebNode> {
        let node = self.node(worklet.name, &sized(channels))?;
        let params = worklet.params.iter().map(|spec| param(&node, spec.name));
        Ok(WebNode::new(node.clone(), params.collect::<Thrown<Vec<_>>>()?))
    }

    /// Reports a processor that throws or panics. The browser silences it.
    pub fn watch(&self, web: WebNode, name: String) -> Thrown<WebNode> {
        let warnings = self.warnings.clone();
        let report = move |_| {
            warnings
                .push(Error::new(ErrorKind::Panic, "it failed and is now silent").context(&name));
        };
        let standard = Subscription::new(&web.output, "processorerror", report.clone())?;
        // Chromium gives the event another name.
        let other = Subscription::new(&web.output, "error", report)?;
        Ok(web.holding((standard, other)))
    }

    /// Turns what the processor at a node's input posts into warnings that begin with `subject`.
    fn relay_overloads(&self, web: WebNode, subject: String) -> Thrown<WebNode> {
        let port = web.input.unchecked_ref::<AudioWorkletNode>().port()?;
        let warnings = self.warnings.clone();
        let subscription = Subscription::new(&port, "message", move |event| {
            let what = js::text(&event, "data").unwrap_or_default();
            warnings.push(Error::new(ErrorKind::Overload, format!("{subject} {what}")));
        })?;
        port.start();
        Ok(web.holding((subscription, Port(port))))
    }

    fn ours(&self, name: &str, options: &Options, params: usize) -> Thrown<WebNode> {
        if let Some(refusal) = &self.refusal {
            return Err(refusal.into());
        }
        let node = self.node(&format!("upbeat-{name}"), options)?;
        let params = (0..params).map(|index| param(&node, &format!("p{index}")));
        let web = WebNode::new(node.clone(), params.collect::<Thrown<Vec<_>>>()?);
        Ok(WebNode { life: Some(Life(param(&node, "life")?)), ..web })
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
