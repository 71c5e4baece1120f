use crate::{Error, ErrorKind, shared::Sound};
use rubato::{Fft, FixedSync, Resampler, audioadapter_buffers::direct::InterleavedSlice};

/// The channels that a convolver applies, at the output's rate and with no scaling left to do.
///
/// Without `normalize`, resampling keeps the gain at each frequency. With it, the result is scaled
/// by its power, as in <https://www.w3.org/TR/webaudio/#dom-convolvernode-normalize>.
pub fn impulse_response(
    sound: &Sound,
    normalize: bool,
    sample_rate: u32,
) -> Result<Vec<Vec<f32>>, Error> {
    let rates = (sound.sample_rate() as usize, sample_rate as usize);
    let channels = (0..sound.channels()).map(|index| resample(sound.channel(index), rates));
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
        rates.0 as f64 / rates.1 as f64
    };
    channels.iter_mut().flatten().for_each(|sample| *sample *= scale as f32);
    Ok(channels)
}

fn resample(samples: &[f32], (from, to): (usize, usize)) -> Result<Vec<f32>, Error> {
    if from == to || samples.is_empty() {
        return Ok(samples.to_vec());
    }
    let convert = || -> Result<_, Box<dyn std::error::Error + Send + Sync>> {
        // An even number of the shortest common period makes the filter's delay a whole number of
        // frames at both rates, so that trimming it leaves no shift.
        let period = from / common_divisor(from, to);
        let chunk = 1_024.max(from / 48).next_multiple_of(2 * period);
        let window = rubato::WindowFunction::BlackmanHarris2;
        let mut resampler = Fft::new_custom(from, to, chunk, 1, 1, window, FixedSync::Both)?;
        let input = InterleavedSlice::new(samples, 1, samples.len())?;
        Ok(resampler.process_all(&input, samples.len(), None)?.take_data())
    };
    convert().map_err(|cause| Error::wrap(ErrorKind::Invalid, cause).context("resampling"))
}

fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
