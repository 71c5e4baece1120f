use crate::{Error, ErrorKind};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

/// One channel at another rate, band-limited and in time with the original. `go_on` is asked
/// between chunks, and its error ends the work.
pub fn resample(
    samples: &[f32],
    (from, to): (u32, u32),
    mut go_on: impl FnMut() -> Result<(), Error>,
) -> Result<Vec<f32>, Error> {
    if from == to {
        return Ok(samples.to_vec());
    }
    let frames = (samples.len() as u64 * u64::from(to)).div_ceil(from.into()) as usize;
    let (from, to) = (from as usize, to as usize);

    // The filter is as long as a chunk, and delays by half of one: a whole number of frames on
    // both sides only if the chunk is an even number of the rates' common periods.
    let common = greatest_common_divisor(from, to);
    let periods = 2 * 512usize.div_ceil(from.min(to) / common);
    let (chunk, window) = (periods * (from / common), WindowFunction::BlackmanHarris2);
    let mut filter =
        Fft::<f32>::new_custom(from, to, chunk, 1, 1, window, FixedSync::Both).map_err(fault)?;
    let (delay, made) = (filter.output_delay(), filter.output_frames_max());
    let (mut input, mut output) = (Vec::with_capacity(chunk), vec![0.0; made]);

    let mut converted = Vec::with_capacity(delay + frames + made);
    let mut chunks = samples.chunks(chunk);
    while converted.len() < delay + frames {
        go_on()?;
        input.clear();
        input.extend(chunks.next().unwrap_or_default());
        input.resize(chunk, 0.0);
        let source = InterleavedSlice::new(&input, 1, chunk).map_err(fault)?;
        let mut sink = InterleavedSlice::new_mut(&mut output, 1, made).map_err(fault)?;
        filter.process_into_buffer(&source, &mut sink, None).map_err(fault)?;
        converted.extend(&output);
    }
    converted.drain(..delay);
    converted.truncate(frames);
    Ok(converted)
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

fn fault(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Invalid, format!("resampling failed: {cause}"))
}
