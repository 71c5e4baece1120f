//! A small room for the band to play in.

use upbeat::{Error, Sound};

const RATE: u32 = 24_000;
/// Seconds to fall by 60 dB.
const DECAY: f32 = 1.0;
/// Seconds of silence before the first reflection, which keep attacks clear.
const GAP: f32 = 0.015;
/// The room's level against the direct sound's, in the middle of the spectrum.
const LEVEL: f32 = 0.16;

/// Decaying noise that grows duller as it goes, and is unrelated between left and right.
pub fn response() -> Result<Sound, Error> {
    let mut state = 1u32;
    let mut side = || {
        let (mut smooth, mut rumble) = (0.0, 0.0);
        // The energy of noise under this decay is the sum of a geometric series.
        let scale = LEVEL * (3.0 * 13.8 / (DECAY * RATE as f32)).sqrt();
        let tail = (0..(0.8 * DECAY * RATE as f32) as usize).map(|frame| {
            let age = frame as f32 / RATE as f32 / DECAY;
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            smooth += (state as i32 as f32 / 2f32.powi(31) - smooth) * (0.75 - 0.6 * age);
            rumble += (smooth - rumble) * 0.04;
            (smooth - rumble) * scale * (-6.9 * age).exp()
        });
        std::iter::repeat_n(0.0, (GAP * RATE as f32) as usize).chain(tail).collect()
    };
    Sound::new(RATE, vec![side(), side()])
}
