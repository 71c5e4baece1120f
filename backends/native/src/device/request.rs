//! From what was asked for to what a device will take.

use super::find::{Direction, first_success};
use super::watch::Watch;
use cpal::traits::StreamTrait;
use cpal::{BufferSize, SampleFormat, Stream, StreamConfig, SupportedBufferSize};
use cpal::{SupportedStreamConfig, SupportedStreamConfigRange};
use std::cmp::Reverse;
use upbeat_score::{Error, ErrorKind, Format};

/// cpal sets a CoreAudio device's own rate, for every program, and ends its streams if another
/// program sets it back. So there we take the rate that we find, and resample.
const RATE_IS_SHARED: bool = cfg!(target_os = "macos");

/// A stream as we would like it.
#[derive(Clone)]
pub struct Request {
    pub direction: Direction,
    pub name: Option<String>,
    /// The format on the renderer's side.
    pub format: Format,
    pub buffer_size: Option<u32>,
}

/// One way to open a stream.
pub struct Plan<'a> {
    pub device: &'a cpal::Device,
    pub config: StreamConfig,
    pub sample_format: SampleFormat,
    /// The format on the renderer's side.
    pub format: Format,
    pub watch: &'a Watch,
}

/// Makes a stream with its callback.
pub trait Build: Fn(Plan<'_>) -> Result<Stream, cpal::Error> + Send + 'static {}
impl<F: Fn(Plan<'_>) -> Result<Stream, cpal::Error> + Send + 'static> Build for F {}

impl Request {
    /// Starts the nearest stream that a matching device takes.
    pub fn open(&self, watch: &Watch, build: &impl Build) -> Result<Stream, Error> {
        let name = self.name.as_deref();
        let stream = first_success(self.direction.find(name)?, |device| {
            let own = self.direction.default_config(&device)?;
            let wish = wish(self.format, own.sample_rate(), RATE_IS_SHARED);
            let nearest = nearest(self.direction.configs(&device), wish, own.sample_rate());
            first_success(nearest.into_iter().chain([own]), |config| {
                self.start(&device, &config, watch, build)
            })
        });
        stream.map_err(|error| self.direction.fault(name, error))
    }

    pub fn describe(&self) -> String {
        self.direction.describe(self.name.as_deref())
    }

    fn start(
        &self,
        device: &cpal::Device,
        config: &SupportedStreamConfig,
        watch: &Watch,
        build: &impl Build,
    ) -> Result<Stream, cpal::Error> {
        let wish = self.buffer_size.unwrap_or((config.sample_rate() / 100).next_power_of_two());
        first_success(buffer_sizes(wish, config), |buffer_size| {
            let sample_format = config.sample_format();
            let config = StreamConfig { buffer_size, ..config.config() };
            let stream = build(Plan { device, config, sample_format, format: self.format, watch })?;
            stream.play()?;
            if self.buffer_size.is_some() && buffer_size != BufferSize::Fixed(wish) {
                let used = stream.buffer_size().map_or("its own size".into(), |n| n.to_string());
                let fault = format!("refused a buffer of {wish} frames, and uses {used}");
                watch.warn(Error::new(ErrorKind::Device, format!("{} {fault}", self.describe())));
            }
            Ok(stream)
        })
    }
}

/// The format to ask a device for.
fn wish(format: Format, own_rate: u32, rate_is_shared: bool) -> Format {
    Format::new(own_rate, format.channels()).ok().filter(|_| rate_is_shared).unwrap_or(format)
}

/// The sizes to try, in order.
fn buffer_sizes(wish: u32, config: &SupportedStreamConfig) -> Vec<BufferSize> {
    // A callback each half second is the slowest that the watchdog allows for.
    let frames = wish.min(config.sample_rate() / 2).max(16);
    let mut sizes = match *config.buffer_size() {
        // WASAPI gives its period as both ends of the range, yet takes a larger buffer.
        SupportedBufferSize::Range { min, max } => vec![frames.max(min), frames.min(max).max(min)],
        SupportedBufferSize::Unknown => vec![frames],
    };
    sizes.dedup();
    sizes.into_iter().map(BufferSize::Fixed).chain([BufferSize::Default]).collect()
}

/// The configuration that loses least: no channel first, then no resampling, then no precision.
fn nearest(
    ranges: Vec<SupportedStreamConfigRange>,
    format: Format,
    own_rate: u32,
) -> Option<SupportedStreamConfig> {
    let rate_in = |range: &SupportedStreamConfigRange| {
        let rates = range.min_sample_rate()..=range.max_sample_rate();
        let asked = Some(format.sample_rate()).filter(|rate| rates.contains(rate));
        asked.unwrap_or(own_rate.max(*rates.start()).min(*rates.end()))
    };
    let usable = ranges.into_iter().filter(|range| !range.sample_format().is_dsd());
    let best = usable.min_by_key(|range| {
        let channels = range.channels().into();
        let samples = range.sample_format();
        let rate = rate_in(range);
        (
            format.channels().saturating_sub(channels),
            rate != format.sample_rate(),
            format.channels().abs_diff(channels),
            rate.abs_diff(own_rate),
            samples != SampleFormat::F32,
            Reverse(samples.sample_size()),
            samples.is_uint(),
        )
    })?;
    best.try_with_sample_rate(rate_in(&best))
}

#[cfg(test)]
mod tests {
    use super::*;
    use SampleFormat::{DsdU32, F32, I16, I32};
    use SupportedBufferSize::Unknown;

    fn choose(offers: &[(u16, u32, SampleFormat)]) -> Option<(u16, u32, SampleFormat)> {
        let ranges = offers.iter().map(|&(channels, rate, samples)| {
            SupportedStreamConfigRange::new(channels, rate, rate, Unknown, samples)
        });
        let config = nearest(ranges.collect(), Format::new(44_100, 2).unwrap(), 48_000)?;
        Some((config.channels(), config.sample_rate(), config.sample_format()))
    }

    #[test]
    fn a_rate_that_other_programs_share_is_left_as_it_is() {
        let format = Format::new(44_100, 2).unwrap();
        let offer = SupportedStreamConfigRange::new(2, 8_000, 96_000, Unknown, F32);
        let rate = |shared| nearest(vec![offer], wish(format, 48_000, shared), 48_000).unwrap();
        assert_eq!([false, true].map(|shared| rate(shared).sample_rate()), [44_100, 48_000]);
    }

    #[test]
    fn a_buffer_past_the_stated_range_is_tried_before_the_nearest_within_it() {
        use BufferSize::{Default, Fixed};
        let period = SupportedBufferSize::Range { min: 480, max: 480 };
        let config = SupportedStreamConfig::new(2, 48_000, period, F32);
        assert_eq!(buffer_sizes(4_096, &config), [Fixed(4_096), Fixed(480), Default]);
        assert_eq!(buffer_sizes(128, &config), [Fixed(480), Default]);
    }

    #[test]
    fn channels_matter_more_than_rate_and_rate_more_than_precision() {
        let best_first = [
            (2, 44_100, F32),
            (2, 44_100, I32),
            (2, 44_100, I16),
            (8, 44_100, F32),
            (2, 48_000, I16),
            (2, 96_000, F32),
            (1, 44_100, F32),
        ];
        for skipped in 0..best_first.len() {
            let offers: Vec<_> = best_first[skipped..].iter().rev().copied().collect();
            assert_eq!(choose(&offers), Some(best_first[skipped]));
        }
        assert_eq!(choose(&[(2, 44_100, DsdU32)]), None);
    }
}
