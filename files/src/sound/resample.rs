use crate::allowance::Allowance;
use upbeat_score::{Error, Format, kernels, shared::Sound};

/// The same sound at another sample rate, band-limited and in time with the original.
///
/// A player reads a sound of any rate by interpolating, as browsers do. Converting it beforehand
/// keeps its treble and adds no aliases.
pub fn resample(sound: &Sound, sample_rate: u32) -> Result<Sound, Error> {
    convert(sound, sample_rate, &Allowance::default())
}

pub(super) fn convert(
    sound: &Sound,
    sample_rate: u32,
    allowance: &Allowance,
) -> Result<Sound, Error> {
    if Format::new(sample_rate, sound.channels())?.sample_rate() == sound.sample_rate() {
        return Ok(sound.clone());
    }
    let rates = (sound.sample_rate(), sample_rate);
    let frames = (sound.frames() as u64 * u64::from(rates.1)).div_ceil(rates.0.into());
    allowance.check_size(frames, sound.channels())?;
    let channel = |index| kernels::resample(sound.channel(index), rates, || allowance.check());
    Sound::new(sample_rate, (0..sound.channels()).map(channel).collect::<Result<_, _>>()?)
}
