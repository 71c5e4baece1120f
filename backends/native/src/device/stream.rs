//! cpal streams, in whichever sample format a device takes.
//!
//! The renderer and the microphone's queue outlive any stream, so each is shared through a mutex.
//! Nobody ever waits on it: `try_lock` is one atomic operation, and fails only while a stream that
//! was given up is still inside its last callback.

use super::request::Plan;
use crate::audio::{Capture, Feed, Playout, Stage};
use cpal::traits::DeviceTrait;
use cpal::{FromSample, SampleFormat, SizedSample, Stream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// For building a stream, on systems that can give up. ALSA checks its device this often instead.
const TIMEOUT: Option<Duration> = Some(Duration::from_secs(5));

macro_rules! for_sample_format {
    ($function:ident($plan:ident, $shared:ident)) => {
        match $plan.sample_format {
            SampleFormat::I8 => $function::<i8>($plan, $shared),
            SampleFormat::I16 => $function::<i16>($plan, $shared),
            SampleFormat::I24 => $function::<cpal::I24>($plan, $shared),
            SampleFormat::I32 => $function::<i32>($plan, $shared),
            SampleFormat::I64 => $function::<i64>($plan, $shared),
            SampleFormat::U8 => $function::<u8>($plan, $shared),
            SampleFormat::U16 => $function::<u16>($plan, $shared),
            SampleFormat::U24 => $function::<cpal::U24>($plan, $shared),
            SampleFormat::U32 => $function::<u32>($plan, $shared),
            SampleFormat::U64 => $function::<u64>($plan, $shared),
            SampleFormat::F32 => $function::<f32>($plan, $shared),
            SampleFormat::F64 => $function::<f64>($plan, $shared),
            other => Err(unsupported(format!("it takes only {other} samples, which are not PCM"))),
        }
    };
}

/// A stream that plays the stage.
pub fn play(plan: Plan<'_>, stage: &Arc<Mutex<Stage>>) -> Result<Stream, cpal::Error> {
    for_sample_format!(play_as(plan, stage))
}

/// A stream that records into the feed.
pub fn record(plan: Plan<'_>, feed: &Arc<Mutex<Feed>>) -> Result<Stream, cpal::Error> {
    for_sample_format!(record_as(plan, feed))
}

fn play_as<T: SizedSample + FromSample<f32>>(
    Plan { device, config, format, watch, .. }: Plan<'_>,
    stage: &Arc<Mutex<Stage>>,
) -> Result<Stream, cpal::Error> {
    let mut playout =
        Playout::new(format, config.sample_rate, config.channels.into()).map_err(unsupported)?;
    let (stage, on_error, watch) = (stage.clone(), watch.on_error(), watch.clone());
    // cpal fills the buffer with silence first.
    let callback = move |buffer: &mut [T], info: &cpal::OutputCallbackInfo| {
        if watch.is_current()
            && let Ok(mut stage) = stage.try_lock()
        {
            let time = info.timestamp();
            let queued = time.playback.saturating_duration_since(time.callback);
            watch.beat();
            playout.fill(&mut stage, buffer, queued);
        }
    };
    device.build_output_stream(config, callback, on_error, TIMEOUT)
}

fn record_as<T: SizedSample>(
    Plan { device, config, format, watch, .. }: Plan<'_>,
    feed: &Arc<Mutex<Feed>>,
) -> Result<Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let mut capture =
        Capture::new(config.sample_rate, config.channels.into(), format.sample_rate())
            .map_err(unsupported)?;
    let (feed, on_error, watch) = (feed.clone(), watch.on_error(), watch.clone());
    let callback = move |buffer: &[T], _: &cpal::InputCallbackInfo| {
        if watch.is_current()
            && let Ok(mut feed) = feed.try_lock()
        {
            watch.beat();
            capture.take(buffer, &mut feed);
        }
    };
    device.build_input_stream(config, callback, on_error, TIMEOUT)
}

fn unsupported(cause: impl ToString) -> cpal::Error {
    cpal::Error::with_message(cpal::ErrorKind::UnsupportedConfig, cause.to_string())
}
