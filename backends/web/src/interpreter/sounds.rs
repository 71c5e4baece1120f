//! Between our sounds and the browser's buffers.

use crate::js::{Thrown, fault};
use upbeat_graph::{Error, ErrorKind, kernels::impulse_response, shared::Sound};
use web_sys::{AudioBuffer, BaseAudioContext};

/// A buffer cannot be empty, so an empty sound becomes one frame of silence.
pub fn to_buffer(context: &BaseAudioContext, sound: &Sound) -> Thrown<AudioBuffer> {
    let (channels, frames) = (sound.channels() as u32, sound.frames().max(1) as u32);
    let buffer = context.create_buffer(channels, frames, sound.sample_rate() as f32)?;
    for index in 0..sound.channels() {
        buffer.copy_to_channel(sound.channel(index), index as i32)?;
    }
    Ok(buffer)
}

/// An impulse response at the context's rate, scaled here because Chromium's scale is 0.7% off.
pub fn to_response(
    context: &BaseAudioContext,
    sound: &Sound,
    sample_rate: u32,
    normalize: bool,
) -> Thrown<AudioBuffer> {
    let channels = impulse_response(sound, normalize, sample_rate);
    let response = channels.and_then(|channels| Sound::new(sample_rate, channels));
    to_buffer(context, &response.map_err(|error| error.to_string())?)
}

/// A buffer's first frames.
pub fn to_sound(buffer: &AudioBuffer, frames: usize) -> Result<Sound, Error> {
    let channel = |index| {
        let mut samples = vec![0.0; frames];
        buffer.copy_from_channel(&mut samples, index).map(|()| samples)
    };
    let channels: Thrown<_> = (0..buffer.number_of_channels() as i32).map(channel).collect();
    let channels =
        channels.map_err(|thrown| fault(ErrorKind::Io, "cannot copy a sound", &thrown))?;
    Sound::new(buffer.sample_rate() as u32, channels)
}
