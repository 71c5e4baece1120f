use super::resample;
use crate::{Error, shared::Sound};

/// The channels that a convolver applies, at the output's rate and with no scaling left to do.
///
/// Without `normalize`, resampling keeps the gain at each frequency. With it, the result is scaled
/// by its power, as in <https://www.w3.org/TR/webaudio/#dom-convolvernode-normalize>.
pub fn impulse_response(
    sound: &Sound,
    normalize: bool,
    sample_rate: u32,
) -> Result<Vec<Vec<f32>>, Error> {
    let rates = (sound.sample_rate(), sample_rate);
    let channels =
        (0..sound.channels()).map(|index| resample(sound.channel(index), rates, || Ok(())));
    let mut channels = channels.collect::<Result<Vec<_>, _>>()?;
    let scale = if normalize {
        // Short runs in single precision vectorise, and their sum loses nothing that matters.
        let squares = |run: &[f32]| f64::from(run.iter().map(|x| x * x).sum::<f32>());
        let energy: f64 = channels.iter().flat_map(|channel| channel.chunks(16)).map(squares).sum();
        let power = (energy / (channels.len() * channels[0].len()) as f64).sqrt();
        let power = if power.is_finite() { power.max(0.000_125) } else { 0.000_125 };
        let true_stereo = if channels.len() == 4 { 0.5 } else { 1.0 };
        0.001_25 / power * 44_100.0 / f64::from(sample_rate) * true_stereo
    } else {
        f64::from(rates.0) / f64::from(rates.1)
    };
    channels.iter_mut().flatten().for_each(|sample| *sample *= scale as f32);
    Ok(channels)
}
