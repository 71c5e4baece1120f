use crate::{Error, ErrorKind, Format, limits};
use std::{fmt, hash, sync::Arc};

/// Samples in memory, at their own rate. Clones share the samples, and only clones are equal.
///
/// ```
/// # use upbeat_score::shared::Sound; use upbeat_graph::signal::*;
/// let ramp = Sound::new(48_000, vec![(0..480).map(|n| n as f32 / 480.0).collect()])?;
/// assert_eq!(ramp.duration(), 0.01);
/// let buzz = player(&ramp).looped();
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[derive(Clone)]
pub struct Sound(Arc<Samples>);

struct Samples {
    format: Format,
    channels: Vec<Aligned>,
}

/// Samples that begin on a cache line, so that a vector load seldom spans two.
struct Aligned {
    padded: Vec<f32>,
    start: usize,
}

impl Aligned {
    const LINE: usize = 64;

    fn new(mut padded: Vec<f32>) -> Self {
        padded.reserve_exact(Self::LINE / size_of::<f32>());
        let start = padded.as_ptr().addr().wrapping_neg() % Self::LINE / size_of::<f32>();
        padded.splice(..0, std::iter::repeat_n(0.0, start));
        Self { padded, start }
    }
}

impl Sound {
    /// A sound from one list of finite samples for each channel, all of one length.
    pub fn new(sample_rate: u32, channels: Vec<Vec<f32>>) -> Result<Self, Error> {
        let format = Format::new(sample_rate, channels.len())?;
        let frames = channels[0].len();
        let most = limits::SOUND_SAMPLES;
        if channels.iter().any(|channel| channel.len() != frames) {
            return Err(Error::invalid("a sound's channels must all be the same length"));
        }
        if frames > most / channels.len() {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("a sound may hold at most {most} samples"),
            ));
        }
        // Without an early exit the scan vectorises.
        if !channels.iter().all(|channel| channel.iter().fold(true, |all, x| all & x.is_finite())) {
            return Err(Error::invalid("a sound's samples must be finite"));
        }
        Ok(Self(Arc::new(Samples {
            format,
            channels: channels.into_iter().map(Aligned::new).collect(),
        })))
    }

    /// Frames per second.
    pub fn sample_rate(&self) -> u32 {
        self.0.format.sample_rate()
    }

    /// How many channels it has.
    #[inline]
    pub fn channels(&self) -> usize {
        self.0.channels.len()
    }

    /// One channel's samples; empty if there is no such channel.
    #[inline]
    pub fn channel(&self, index: usize) -> &[f32] {
        self.0.channels.get(index).map_or(&[], |channel| &channel.padded[channel.start..])
    }

    /// Its length in frames.
    #[inline]
    pub fn frames(&self) -> usize {
        self.channel(0).len()
    }

    /// Its length in seconds.
    pub fn duration(&self) -> f64 {
        self.0.format.seconds(self.frames() as u64)
    }
}

impl PartialEq for Sound {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Sound {}

impl hash::Hash for Sound {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl fmt::Debug for Sound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Sound({} x {} at {} Hz)", self.channels(), self.frames(), self.sample_rate())
    }
}
