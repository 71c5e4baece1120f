//! Brings samples back from the browser to analysers and recorders.

use crate::js::{self, Options, Subscription, Thrown, Warnings};
use crate::web_node::WebNode;
use crate::worklet::Worklets;
use js_sys::Float32Array;
use std::cell::Cell;
use std::rc::{Rc, Weak};
use upbeat_score::Format;
use upbeat_score::shared::{Analyser, Recorder};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{AnalyserNode, AudioWorkletNode, BaseAudioContext, MessagePort};

#[derive(Default)]
pub struct Taps {
    analysers: Vec<Weak<(AnalyserNode, Analyser)>>,
    /// These outlive their nodes, as the last samples arrive later.
    recordings: Vec<Recording>,
    window: Vec<f32>,
}

struct Recording {
    port: MessagePort,
    recorder: Recorder,
    warnings: Warnings,
    ended: Rc<Cell<bool>>,
    _messages: Subscription,
}

impl Taps {
    pub fn analyser(
        &mut self,
        context: &BaseAudioContext,
        channels: usize,
        handle: &Analyser,
    ) -> Thrown<WebNode> {
        let options = Options::mixing_to(channels).with("fftSize", handle.size() as u32);
        let node = AnalyserNode::new_with_options(context, options.typed())?;
        let tap = Rc::new((node.clone(), handle.clone()));
        self.analysers.push(Rc::downgrade(&tap));
        Ok(WebNode::new(node, []).holding(tap))
    }

    pub fn recorder(
        &mut self,
        worklets: &Worklets,
        format: Format,
        recorder: &Recorder,
        warnings: Warnings,
    ) -> Thrown<WebNode> {
        let web = worklets.recorder(format.channels())?;
        let port = web.output.unchecked_ref::<AudioWorkletNode>().port()?;
        let ended = Rc::new(Cell::new(false));
        let end = ended.clone();
        let to = recorder.clone();
        let faults = warnings.clone();
        let _messages = Subscription::new(&port, "message", move |event| {
            match js::get(&event, "data").dyn_into::<Float32Array>() {
                _ if end.get() => {}
                Ok(samples) => {
                    if let Err(error) = to.sink().write(format, &samples.to_vec()) {
                        faults.push(error);
                        end.set(true);
                    }
                }
                Err(_) => end.set(true),
            }
        })?;
        port.start();
        let recorder = recorder.clone();
        self.recordings.push(Recording { port, recorder, warnings, ended, _messages });
        Ok(web)
    }

    pub fn poll(&mut self, clock_moved: bool) {
        self.recordings.retain(|recording| !recording.ended.get());
        self.analysers.retain(|tap| tap.strong_count() > 0);
        for tap in self.analysers.iter().filter(|_| clock_moved).filter_map(Weak::upgrade) {
            let (node, handle) = &*tap;
            self.window.resize(handle.size(), 0.0);
            node.get_float_time_domain_data(&mut self.window);
            handle.feed(&self.window);
        }
    }

    pub fn cut_recordings(&self) {
        for recording in &self.recordings {
            let _ = recording.port.post_message(&JsValue::NULL);
        }
    }

    pub fn is_recording(&self) -> bool {
        self.recordings.iter().any(|recording| !recording.ended.get())
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        self.port.close();
        if let Err(error) = self.recorder.sink().flush() {
            self.warnings.push(error);
        }
    }
}
