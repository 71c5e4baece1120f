use super::Allowance;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};
use upbeat_graph::{Error, ErrorKind, Format, shared::Sound};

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
    let (from, to) = (sound.sample_rate() as usize, sample_rate as usize);
    let frames = (sound.frames() as u64 * to as u64).div_ceil(from as u64);
    allowance.check_size(frames, sound.channels())?;

    // The filter is as long as a chunk, and delays by half of one: a whole number of frames on
    // both sides only if the chunk is an even number of the rates' common periods.
    let common = greatest_common_divisor(from, to);
    let periods = 2 * 512usize.div_ceil(from.min(to) / common);
    let (chunk, window) = (periods * (from / common), WindowFunction::BlackmanHarris2);
    let mut filter =
        Fft::<f32>::new_custom(from, to, chunk, 1, 1, window, FixedSync::Both).map_err(fault)?;
    let mut input = vec![0.0; filter.input_frames_max()];
    let mut output = vec![0.0; filter.output_frames_max()];
    let (delay, made) = (filter.output_delay(), output.len());

    let mut channel = |samples: &[f32]| {
        filter.reset();
        let mut converted = Vec::with_capacity(delay + frames as usize + made);
        let mut chunks = samples.chunks(chunk);
        while converted.len() < delay + frames as usize {
            allowance.check()?;
            input.clear();
            input.extend(chunks.next().unwrap_or_default());
            input.resize(chunk, 0.0);
            let source = InterleavedSlice::new(&input, 1, chunk).map_err(fault)?;
            let mut sink = InterleavedSlice::new_mut(&mut output, 1, made).map_err(fault)?;
            filter.process_into_buffer(&source, &mut sink, None).map_err(fault)?;
            converted.extend(&output);
        }
        converted.drain(..delay);
        converted.truncate(frames as usize);
        Ok(converted)
    };
    let channels = (0..sound.channels()).map(|index| channel(sound.channel(index)));
    Sound::new(sample_rate, channels.collect::<Result<_, Error>>()?)
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

fn fault(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Invalid, format!("resampling failed: {cause}"))
}
