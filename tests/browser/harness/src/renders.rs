use crate::{changes, examples};
use js_sys::Float32Array;
use std::{future::poll_fn, pin::pin, task::Poll};
use upbeat_score::{Error, ErrorKind, score::Score, shared::Sound};
use upbeat_web::Output;
use wasm_bindgen::prelude::*;

/// Renders a score, given the sounds that it names, in the order that it loads them.
#[wasm_bindgen]
pub async fn render_score(text: Vec<u8>, sounds: Vec<Float32Array>) -> Result<Vec<f32>, JsError> {
    let mut sounds = sounds.iter();
    let score = Score::read(&text[..], |name| {
        unpack(&sounds.next().ok_or_else(|| Error::new(ErrorKind::Io, name))?.to_vec())
    })?;
    let format = score.format();
    let output = Output::default().sample_rate(format.sample_rate()).channels(format.channels());
    Ok(pack(&output.render(&score.instructions().collect::<Vec<_>>(), score.frames()).await?))
}

#[wasm_bindgen]
pub async fn render_example(
    name: String,
    seconds: u32,
    few_harmonics: bool,
) -> Result<Vec<f32>, JsError> {
    let sent = examples::perform(&name, seconds.into(), few_harmonics)?;
    let output = Output::default().sample_rate(examples::RATE);
    Ok(pack(&output.render(&sent, (seconds * examples::RATE).into()).await?))
}

/// Renders one of the scenes in `changes`. If that records, it gives what is on the tape instead.
#[wasm_bindgen]
pub async fn render_changes(name: String) -> Result<Vec<f32>, JsError> {
    let tape = upbeat::Tape::new();
    let sent = changes::perform(&name, &tape)?;
    let heard = Output::default().sample_rate(changes::RATE).render(&sent, changes::FRAMES).await?;
    match tape.take() {
        None if name == "tape" => Err(JsError::new("nothing was recorded")),
        recorded => Ok(pack(&recorded.unwrap_or(heard))),
    }
}

/// A sound as it travels: its rate, its channel count, then each channel.
pub fn pack(sound: &Sound) -> Vec<f32> {
    let samples = (0..sound.channels()).flat_map(|index| sound.channel(index)).copied();
    [sound.sample_rate() as f32, sound.channels() as f32].into_iter().chain(samples).collect()
}

fn unpack(floats: &[f32]) -> Result<Sound, Error> {
    let rate = floats[0] as u32;
    let count = floats[1] as usize;
    let samples = &floats[2..];
    let frames = samples.len() / count;
    Sound::new(rate, (0..count).map(|index| samples[index * frames..][..frames].into()).collect())
}

/// Loads a sound, unless `cancel` settles first. Then it gives nothing.
#[wasm_bindgen]
pub async fn load_sound(url: String, cancel: js_sys::Promise) -> Result<Vec<f32>, JsError> {
    let mut loading = pin!(upbeat_web::load(&url, 48_000));
    let mut cancel = pin!(cancel.into_future());
    poll_fn(|context| match cancel.as_mut().poll(context) {
        Poll::Ready(_) => Poll::Ready(Ok(Vec::new())),
        Poll::Pending => loading.as_mut().poll(context).map(|sound| Ok(pack(&sound?))),
    })
    .await
}
