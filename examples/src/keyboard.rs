//! A polyphonic keyboard, for MIDI, the computer's home row, or the pointer.

use upbeat::prelude::*;

/// The white keys that the pointer plays, from left to right.
pub const WHITE_KEYS: [u8; 15] = [48, 50, 52, 53, 55, 57, 59, 60, 62, 64, 65, 67, 69, 71, 72];

fn key_under(pointer: Pointer) -> Option<u8> {
    let index = (pointer.x * WHITE_KEYS.len() as f64) as usize;
    WHITE_KEYS.get(index).copied().filter(|_| pointer.x >= 0.0)
}

fn voice(note: Note, channel: Channel) -> impl Signal {
    let pitch = note.hertz();
    let bend = channel.bend();
    let brightness = pitch * (3.0 + 9.0 * note.velocity);
    (sawtooth(pitch).detune(bend - 5.0), triangle(pitch).detune(bend + 5.0))
        .lowpass(adsr(0.004, 0.9, 0.25, 0.4).range(pitch, brightness))
        .gain(adsr(0.004, 1.2, 0.5, 0.4).peak(0.12 * note.velocity))
        .pan((f64::from(note.key) - 60.0) / 48.0)
}

/// `Keys` turns any input into notes, and follows the pedal and the pitch wheel.
pub fn scene() -> impl Scene<Input> {
    let mut keys = Keys::new(24).pointing(key_under);
    looping(move |env: &Env<Input>| {
        keys.hear(env);
        speaker(keys.each(voice).limit(0.9))
    })
}
