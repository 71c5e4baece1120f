//! Sources that the page or the user runs. Starting and stopping one only lets its signal through.

use crate::js::{self, Options, Subscription, Thrown, Warnings, fault, settle};
use crate::web_node::{Switch, WebNode, gain};
use js_sys::{Reflect, futures::spawn_local};
use std::{cell::OnceCell, rc::Rc};
use upbeat_score::{Error, ErrorKind};
use wasm_bindgen::JsCast;
use web_sys::{AudioContext, AudioNode, BaseAudioContext, MediaStream, MediaStreamTrack};

/// Where an element keeps its source node, as it can only ever be given one.
const SOURCE_KEY: &str = "upbeatSource";

/// A source's connection to its switch, undone when this is dropped.
struct Feed {
    source: AudioNode,
    switch: AudioNode,
}

impl Feed {
    fn new(source: AudioNode, switch: AudioNode) -> Thrown<Self> {
        source.connect_with_audio_node(&switch)?;
        Ok(Self { source, switch })
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        let _ = self.source.disconnect_with_audio_node(&self.switch);
    }
}

/// An open microphone, released when this is dropped.
struct Stream(MediaStream);

impl Drop for Stream {
    fn drop(&mut self) {
        for track in self.0.get_tracks().iter() {
            track.unchecked_into::<MediaStreamTrack>().stop();
        }
    }
}

pub fn media(context: &BaseAudioContext, selector: &str) -> Thrown<WebNode> {
    let (context, web) = switch(context)?;
    let element = js::element(selector)?;
    let source = match js::get(&element, SOURCE_KEY).dyn_into::<AudioNode>() {
        Ok(source) if source.context() == *context => source,
        Ok(_) => return Err("the element is bound for good to another AudioContext".into()),
        Err(_) => context.create_media_element_source(element.unchecked_ref())?.into(),
    };
    Reflect::set(&element, &SOURCE_KEY.into(), &source)?;
    let feed = Feed::new(source, web.output.clone())?;
    Ok(web.holding(feed))
}

/// Silent until the user allows it. A refusal is a warning, and so is its loss.
pub fn microphone(context: &BaseAudioContext, warnings: Warnings) -> Thrown<WebNode> {
    let (context, web) = switch(context)?;
    let opened = Rc::new(OnceCell::new());
    let slot = Rc::downgrade(&opened);
    let switch = web.output.clone();
    spawn_local(async move {
        match (open_microphone(&context, switch, &warnings).await, slot.upgrade()) {
            (Ok(opened), Some(slot)) => drop(slot.set(opened)),
            (Err(thrown), Some(_)) => {
                warnings.push(fault(ErrorKind::Device, "microphone", &thrown))
            }
            (_, None) => {}
        }
    });
    Ok(web.holding(opened))
}

async fn open_microphone(
    context: &AudioContext,
    switch: AudioNode,
    warnings: &Warnings,
) -> Thrown<(Feed, Subscription, Stream)> {
    // Browsers tune these for speech. Natively there is no such processing.
    let raw = Options::default()
        .with("echoCancellation", false)
        .with("noiseSuppression", false)
        .with("autoGainControl", false);
    let devices = js::get(&js::navigator(), "mediaDevices");
    let asked = js::call(&devices, "getUserMedia", &[Options::default().with("audio", raw).into()]);
    let stream = Stream(settle(asked).await?.unchecked_into());
    let warnings = warnings.clone();
    let lost =
        Subscription::new(stream.0.get_tracks().get(0).unchecked_ref(), "ended", move |_| {
            let cause = "microphone: it was unplugged or its permission was withdrawn";
            warnings.push(Error::new(ErrorKind::Device, cause));
        })?;
    Ok((Feed::new(context.create_media_stream_source(&stream.0)?.into(), switch)?, lost, stream))
}

fn switch(context: &BaseAudioContext) -> Thrown<(AudioContext, WebNode)> {
    let live = context.dyn_ref::<AudioContext>().ok_or("it cannot be rendered offline")?;
    let node = gain(context, 2, 0.0)?;
    Ok((
        live.clone(),
        WebNode { switch: Some(Switch::Gain(node.gain())), ..WebNode::new(node, []) },
    ))
}
