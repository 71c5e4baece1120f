//! Between our sounds and the browser's buffers.

use crate::js::{Thrown, fault};
use upbeat_score::{Error, ErrorKind, shared::Sound};
use web_sys::{AudioBuffer, BaseAudioContext};

/// A buffer cannot be empty, so an empty sound becomes one frame of silence.
pub fn to_buffer(context: &BaseAudioContext, sound: &Sound) -> Thrown<AudioBuffer> {
    let channels = sound.channels() as u32;
    let frames = sound.frames().max(1) as u32;
    let buffer = context.create_buffer(channels, frames, sound.sample_rate() as f32)?;
    for index in 0..sound.channels() {
        buffer.copy_to_channel(sound.channel(index), index as i32)?;
    }
    Ok(buffer)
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
