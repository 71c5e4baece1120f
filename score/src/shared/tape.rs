use super::{Recorder, Sink, Sound};
use crate::{Error, ErrorKind, Format, limits};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A recording in memory, made by `Signal::record` on any back end.
/// Clones share it.
#[derive(Clone, Debug)]
pub struct Tape {
    reel: Arc<Reel>,
    recorder: Recorder,
}

#[derive(Debug, Default)]
struct Reel(Mutex<Option<(Format, Vec<Vec<f32>>)>>);

impl Tape {
    /// An empty tape.
    pub fn new() -> Self {
        let reel = Arc::new(Reel::default());
        Self { recorder: Recorder::new(reel.clone()), reel }
    }

    /// Takes what has been recorded so far, if anything has, and leaves the tape empty.
    pub fn take(&self) -> Option<Sound> {
        let (format, channels) = self.reel.lock().take()?;
        Sound::new(format.sample_rate(), channels).ok()
    }
}

impl AsRef<Recorder> for Tape {
    fn as_ref(&self) -> &Recorder {
        &self.recorder
    }
}

impl Default for Tape {
    fn default() -> Self {
        Self::new()
    }
}

impl Reel {
    fn lock(&self) -> MutexGuard<'_, Option<(Format, Vec<Vec<f32>>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sink for Reel {
    fn write(&self, format: Format, samples: &[f32]) -> Result<(), Error> {
        let mut reel = self.lock();
        let count = format.channels();
        let (recorded, channels) = reel.get_or_insert_with(|| (format, vec![Vec::new(); count]));
        if *recorded != format {
            return Err(Error::invalid("a tape cannot hold two formats; take what is on it first"));
        }
        if channels[0].len() * count + samples.len() > limits::SOUND_SAMPLES {
            let cause = format!("a tape is full at {} samples", limits::SOUND_SAMPLES);
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        for (index, channel) in channels.iter_mut().enumerate() {
            let frames = samples.chunks_exact(count);
            channel.extend(
                frames.map(|frame| if frame[index].is_finite() { frame[index] } else { 0.0 }),
            );
        }
        Ok(())
    }

    fn flush(&self) -> Result<(), Error> {
        Ok(())
    }
}
