//! cpal streams, in whichever sample format a device takes.
//!
//! The renderer and the microphone's queue outlive any stream, so each is shared through a mutex.
//! Nobody ever waits on it: `try_lock` is one atomic operation, and fails only while a stream that
//! was given up is still inside its last callback.

use super::request::Plan;
use crate::audio::{Capture, InputWriter, Playout, Transport};
use cpal::traits::DeviceTrait;
use cpal::{Data, FromSample, SampleFormat, SizedSample, Stream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// For building a stream, on systems that can give up. ALSA checks its device this often instead.
const TIMEOUT: Option<Duration> = Some(Duration::from_secs(5));

const SAME_TYPE: &str = "cpal gives the sample type that it was asked for";

/// Picks a function by a device's sample type, so that cpal's own code is compiled only once.
macro_rules! for_sample_format {
    ($function:ident, $format:expr) => {
        match $format {
            SampleFormat::I8 => $function::<i8>,
            SampleFormat::I16 => $function::<i16>,
            SampleFormat::I24 => $function::<cpal::I24>,
            SampleFormat::I32 => $function::<i32>,
            SampleFormat::I64 => $function::<i64>,
            SampleFormat::U8 => $function::<u8>,
            SampleFormat::U16 => $function::<u16>,
            SampleFormat::U24 => $function::<cpal::U24>,
            SampleFormat::U32 => $function::<u32>,
            SampleFormat::U64 => $function::<u64>,
            SampleFormat::F32 => $function::<f32>,
            SampleFormat::F64 => $function::<f64>,
            other => {
                return Err(unsupported(format!("it takes only {other} samples, which are not PCM")))
            }
        }
    };
}

/// A stream that plays the transport.
pub fn play(plan: Plan<'_>, transport: &Arc<Mutex<Transport>>) -> Result<Stream, cpal::Error> {
    let Plan { device, config, sample_format, format, watch } = plan;
    let fill = for_sample_format!(fill_as, sample_format);
    let mut playout =
        Playout::new(format, config.sample_rate, config.channels.into()).map_err(unsupported)?;
    let transport = transport.clone();
    let on_error = watch.on_error();
    let watch = watch.clone();
    // cpal fills the buffer with silence first.
    let callback = move |buffer: &mut Data, info: &cpal::OutputCallbackInfo| {
        if watch.is_current()
            && let Ok(mut transport) = transport.try_lock()
        {
            let time = info.timestamp();
            let queued = time.playback.saturating_duration_since(time.callback);
            watch.beat();
            fill(&mut playout, &mut transport, buffer, queued);
        }
    };
    device.build_output_stream_raw(config, sample_format, callback, on_error, TIMEOUT)
}

/// A stream that records into the writer.
pub fn record(plan: Plan<'_>, writer: &Arc<Mutex<InputWriter>>) -> Result<Stream, cpal::Error> {
    let Plan { device, config, sample_format, format, watch } = plan;
    let take = for_sample_format!(take_as, sample_format);
    let mut capture =
        Capture::new(config.sample_rate, config.channels.into(), format.sample_rate())
            .map_err(unsupported)?;
    let writer = writer.clone();
    let on_error = watch.on_error();
    let watch = watch.clone();
    let callback = move |buffer: &Data, _: &cpal::InputCallbackInfo| {
        if watch.is_current()
            && let Ok(mut writer) = writer.try_lock()
        {
            watch.beat();
            take(&mut capture, buffer, &mut writer);
        }
    };
    device.build_input_stream_raw(config, sample_format, callback, on_error, TIMEOUT)
}

fn fill_as<T: SizedSample + FromSample<f32>>(
    playout: &mut Playout,
    transport: &mut Transport,
    buffer: &mut Data,
    queued: Duration,
) {
    playout.fill::<T>(transport, buffer.as_slice_mut().expect(SAME_TYPE), queued);
}

fn take_as<T: SizedSample>(capture: &mut Capture, buffer: &Data, writer: &mut InputWriter)
where
    f32: FromSample<T>,
{
    capture.take::<T>(buffer.as_slice().expect(SAME_TYPE), writer);
}

fn unsupported(cause: impl ToString) -> cpal::Error {
    cpal::Error::with_message(cpal::ErrorKind::UnsupportedConfig, cause.to_string())
}
