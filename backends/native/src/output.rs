use crate::backend::DeviceBackend;
use crate::device::{Direction, Request};
use crate::quiet;
use upbeat_engine::backend::Backend;
use upbeat_score::{Error, Format, limits};

/// Where and how to play. The default is stereo on the system's default device, at its own rate.
///
/// ```
/// # use upbeat_native::Output;
/// // For `Playback::new().output(output).play(scene)`.
/// let output = Output::default().device("usb").buffer_size(128);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Output {
    device: Option<String>,
    input_device: Option<String>,
    sample_rate: Option<u32>,
    channels: Option<usize>,
    buffer_size: Option<u32>,
}

impl Output {
    /// Plays on the device whose name or id contains this, in any case. See [`outputs`](crate::outputs).
    pub fn device(self, part_of_name: impl Into<String>) -> Self {
        Self { device: Some(part_of_name.into()), ..self }
    }

    /// Takes the microphone from the device whose name or id contains this. It is open only while
    /// the graph has a microphone. See [`inputs`](crate::inputs).
    pub fn input_device(self, part_of_name: impl Into<String>) -> Self {
        Self { input_device: Some(part_of_name.into()), ..self }
    }

    /// Renders at this rate. If the device cannot run at it, the output is resampled.
    pub fn sample_rate(self, hertz: u32) -> Self {
        Self { sample_rate: Some(hertz), ..self }
    }

    /// Renders this many channels. If the device has another number, they are mixed to fit.
    pub fn channels(self, count: usize) -> Self {
        Self { channels: Some(count), ..self }
    }

    /// Asks for this many frames in each callback, where the default is about 10 ms. If the device
    /// refuses, it gets the nearest size that it takes, with a warning.
    pub fn buffer_size(self, frames: u32) -> Self {
        Self { buffer_size: Some(frames), ..self }
    }

    /// Opens the device, for `Playback::play_on`; `Playback::play` does this itself. From then on, a
    /// device that fails is opened again for as long as it takes.
    pub fn open(self) -> Result<impl Backend + Send, Error> {
        let channels = self.channels.unwrap_or(2);
        let sample_rate = match self.sample_rate {
            Some(rate) => rate,
            None => self.own_rate()?,
        };
        let format = Format::new(sample_rate, channels)?;
        let buffer_size = self.buffer_size;
        let request = |direction, name| Request { direction, name, format, buffer_size };
        let microphone = Request {
            format: Format::new(sample_rate, 2)?,
            ..request(Direction::Input, self.input_device)
        };
        DeviceBackend::open(request(Direction::Output, self.device), microphone)
    }

    fn own_rate(&self) -> Result<u32, Error> {
        let name = self.device.clone();
        let rate = quiet::run(move || Direction::Output.own_rate(name.as_deref()))?;
        Ok(rate.clamp(*limits::SAMPLE_RATES.start(), *limits::SAMPLE_RATES.end()))
    }
}
