use crate::Error;

/// One channel at another rate, band-limited and in time with the original. `go_on` is asked
/// between chunks, and its error ends the work.
pub fn resample(
    samples: &[f32],
    (from, to): (u32, u32),
    mut go_on: impl FnMut() -> Result<(), Error>,
) -> Result<Vec<f32>, Error> {
    let mut verdict = Ok(());
    let converted = upbeat_fft::resample(samples, from, to, &mut || {
        verdict = go_on();
        verdict.is_ok()
    });
    verdict.map(|()| converted.unwrap_or_default())
}
