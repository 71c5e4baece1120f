//! Makes the browser's node for each kind of ours.
//!
//! Sources come from the context's `create` methods. In Chromium a constructor schedules its default
//! values, and they can then be heard for the first frame after a start.

use super::{capture, response, sounds::to_buffer, state::describe, taps::Taps};
use crate::js::{Options, Thrown, Warnings};
use crate::web_node::{WebNode, gain};
use crate::worklet::{Uploads, Worklets};
use js_sys::{Float32Array, Float64Array};
use upbeat_score::Format;
use upbeat_score::node::{DistanceModel, Kind, Loop, Node, Oversample, Space, Wave};
use upbeat_score::shared::Sound;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::*;

/// How long a sound or a wave stays in the browser's hands after the last node was made from it.
const CACHE_SECONDS: f64 = 30.0;

pub struct Factory {
    pub context: BaseAudioContext,
    pub format: Format,
    pub worklets: Worklets,
    pub warnings: Warnings,
    pub taps: Taps,
    /// Buffers and waves, which are too slow to make for each note, with when each was last used.
    cache: Vec<(Kind, JsValue, u64)>,
    uploads: Uploads,
    now: u64,
}

impl Factory {
    pub fn new(
        context: BaseAudioContext,
        format: Format,
        worklets: Worklets,
        warnings: Warnings,
    ) -> Self {
        let taps = Taps::default();
        Self {
            context,
            format,
            worklets,
            warnings,
            taps,
            cache: Vec::new(),
            uploads: Uploads::default(),
            now: 0,
        }
    }

    pub fn advance(&mut self, now: u64) {
        self.taps.poll(now != self.now);
        self.now = now;
        let oldest = now.saturating_sub(self.format.frames(CACHE_SECONDS));
        self.cache.retain(|entry| entry.2 >= oldest);
        self.worklets.forget(&self.uploads.expire(oldest));
    }

    /// Makes what is to begin on frame `at`.
    #[warn(clippy::wildcard_enum_match_arm)]
    pub fn make(&mut self, node: &Node, at: u64) -> Thrown<WebNode> {
        let context = &self.context.clone();
        let channels = node.channels;
        let mixing = || Options::mixing_to(channels);
        Ok(match &node.kind {
            Kind::Speaker => return Err("it always exists".into()),
            Kind::Oscillator(wave) => self.oscillator(wave)?,
            Kind::Constant => {
                let node = context.create_constant_source()?;
                WebNode::new(AudioNode::clone(&node), [node.offset()])
            }
            Kind::Player { sound, .. } => self.player(sound)?,
            Kind::Noise { .. } | Kind::Limiter => self.described(node, at)?,
            Kind::Custom(_) | Kind::Described(_) => {
                let web = self.described(node, at)?;
                self.worklets.watch(web, describe(node))?
            }
            Kind::Microphone => capture::microphone(context, self.warnings.clone())?,
            Kind::Media(selector) => capture::media(context, selector)?,
            Kind::Gain => {
                let node = gain(context, channels, 1.0)?;
                WebNode::new(node.clone(), [node.gain()])
            }
            Kind::Filter(response) => {
                let options = mixing().with("type", response.name());
                let node = BiquadFilterNode::new_with_options(context, options.typed())?;
                WebNode::new(node.clone(), [node.frequency(), node.q(), node.gain(), node.detune()])
            }
            Kind::Iir { feedforward, feedback } => {
                let options = mixing()
                    .with("feedforward", Float64Array::from(&**feedforward))
                    .with("feedback", Float64Array::from(&**feedback));
                WebNode::new(IirFilterNode::new(context, options.typed())?, [])
            }
            Kind::Delay { .. } => return Err("a delay is made as a line".into()),
            Kind::Convolver { sound, normalize } => {
                let rate = self.format.sample_rate();
                let make = || {
                    let response = response::prepare(sound, *normalize, rate);
                    to_buffer(context, &response.map_err(|error| error.to_string())?)
                        .map(Into::into)
                };
                let options = mixing()
                    .with("disableNormalization", true)
                    .with("buffer", self.cached(node.kind.clone(), &make)?);
                WebNode::new(ConvolverNode::new_with_options(context, options.typed())?, [])
            }
            Kind::Compressor => {
                let n = DynamicsCompressorNode::new_with_options(context, mixing().typed())?;
                WebNode::new(
                    n.clone(),
                    [n.threshold(), n.knee(), n.ratio(), n.attack(), n.release()],
                )
            }
            Kind::Shaper { curve, oversample } => {
                let oversample = match oversample {
                    Oversample::None => "none",
                    Oversample::Twice => "2x",
                    Oversample::FourTimes => "4x",
                    _ => return Err("this back end does not know its oversampling".into()),
                };
                let curve = Float32Array::from(&**curve);
                let options = mixing().with("curve", curve).with("oversample", oversample);
                WebNode::new(WaveShaperNode::new_with_options(context, options.typed())?, [])
            }
            Kind::Pan => {
                let node = StereoPannerNode::new_with_options(context, mixing().typed())?;
                WebNode::new(node.clone(), [node.pan()])
            }
            Kind::Spatial(space) => spatial(context, mixing(), space)?,
            Kind::Split => split(context, channels)?,
            Kind::Merge => WebNode::new(
                context.create_channel_merger_with_number_of_inputs(channels as u32)?,
                [],
            ),
            Kind::Analyser(handle) => self.taps.analyser(context, channels, handle)?,
            Kind::Recorder(handle) => {
                let format = Format::new(self.format.sample_rate(), channels);
                let format = format.map_err(|error| error.to_string())?;
                self.taps.recorder(&self.worklets, format, handle, self.warnings.clone())?
            }
            Kind::Worklet(worklet) => {
                let web = self.worklets.named(worklet, channels)?;
                self.worklets.watch(web, describe(node))?
            }
            _ => return Err("this back end does not know it".into()),
        })
    }

    fn described(&mut self, node: &Node, at: u64) -> Thrown<WebNode> {
        let described = node.kind.described().ok_or("it has no code")?;
        let settings = self.uploads.settings(&described, self.now);
        self.worklets.described(described.description(), settings, node.channels, at)
    }

    fn oscillator(&mut self, wave: &Wave) -> Thrown<WebNode> {
        let context = self.context.clone();
        let node = context.create_oscillator()?;
        match wave {
            Wave::Periodic { real, imag } => {
                let make = || periodic_wave(&context, real, imag);
                let wave = self.cached(Kind::Oscillator(wave.clone()), &make)?;
                node.set_periodic_wave(wave.unchecked_ref());
            }
            Wave::Sine => {}
            Wave::Square => node.set_type(OscillatorType::Square),
            Wave::Sawtooth => node.set_type(OscillatorType::Sawtooth),
            Wave::Triangle => node.set_type(OscillatorType::Triangle),
            _ => return Err("browsers do not have this wave".into()),
        }
        Ok(WebNode::new(AudioNode::clone(&node), [node.frequency(), node.detune()]))
    }

    fn player(&mut self, sound: &Sound) -> Thrown<WebNode> {
        let context = self.context.clone();
        let key = Kind::Player { sound: sound.clone(), repeat: Loop::Off };
        let buffer = self.cached(key, &|| to_buffer(&context, sound).map(Into::into))?;
        let node = context.create_buffer_source()?;
        node.set_buffer(Some(buffer.unchecked_ref()));
        Ok(WebNode::new(AudioNode::clone(&node), [node.playback_rate(), node.detune()]))
    }

    fn cached(&mut self, key: Kind, make: &dyn Fn() -> Thrown<JsValue>) -> Thrown<JsValue> {
        if let Some(entry) = self.cache.iter_mut().find(|entry| entry.0 == key) {
            entry.2 = self.now;
            return Ok(entry.1.clone());
        }
        let value = make()?;
        self.cache.push((key, value.clone(), self.now));
        Ok(value)
    }
}

impl Drop for Factory {
    fn drop(&mut self) {
        self.worklets.forget(&self.uploads.expire(u64::MAX));
    }
}

pub fn set_loop(player: &AudioBufferSourceNode, repeat: Loop) {
    let (start, end) =
        if let Loop::Between(start, end) = repeat { (start, end) } else { (0.0, 0.0) };
    player.set_loop_start(start);
    player.set_loop_end(end);
    player.set_loop(repeat != Loop::Off);
}

/// A splitter mixes discretely, so a gain in front of it mixes as our other inputs do.
fn split(context: &BaseAudioContext, channels: usize) -> Thrown<WebNode> {
    let splitter = context.create_channel_splitter_with_number_of_outputs(channels as u32)?;
    let mixer = gain(context, channels, 1.0)?;
    mixer.connect_with_audio_node(&splitter)?;
    Ok(WebNode { input: mixer.into(), ..WebNode::new(splitter, []) })
}

fn periodic_wave(context: &BaseAudioContext, real: &[f32], imag: &[f32]) -> Thrown<JsValue> {
    let mut options = Options::default();
    for (key, terms) in [("real", real), ("imag", imag)] {
        if !terms.is_empty() {
            options = options.with(key, Float32Array::from(terms));
        }
    }
    PeriodicWave::new_with_options(context, options.typed()).map(Into::into)
}

fn spatial(context: &BaseAudioContext, options: Options, space: &Space) -> Thrown<WebNode> {
    let model = match space.distance_model {
        DistanceModel::Linear => "linear",
        DistanceModel::Exponential => "exponential",
        _ => "inverse",
    };
    let options = options
        .with("distanceModel", model)
        .with("refDistance", space.ref_distance)
        .with("maxDistance", space.max_distance)
        .with("rolloffFactor", space.rolloff)
        .with("coneInnerAngle", space.cone_inner)
        .with("coneOuterAngle", space.cone_outer)
        .with("coneOuterGain", space.cone_gain);
    let node = PannerNode::new_with_options(context, options.typed())?;
    let position = [node.position_x(), node.position_y(), node.position_z()];
    let facing = [node.orientation_x(), node.orientation_y(), node.orientation_z()];
    Ok(WebNode::new(node, [position, facing].concat()))
}
