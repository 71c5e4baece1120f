//! The control side of recorder nodes.

use crate::kernel::RecorderTap;
use rtrb::{Consumer, RingBuffer};
use upbeat_score::{Error, Format, shared::Recorder};

/// How much a recorder holds while it waits to be drained.
const SECONDS: usize = 4;

struct Recording {
    recorder: Recorder,
    format: Format,
    ring: Consumer<f32>,
    /// The frame of the next sample in the ring.
    next: u64,
    /// A sink that has failed is reported once, and is given no more.
    failed: bool,
}

#[derive(Default)]
pub struct Recordings(Vec<Recording>);

impl Recordings {
    pub fn begin(&mut self, recorder: &Recorder, format: Format, at: u64) -> RecorderTap {
        let frames = SECONDS * format.sample_rate() as usize;
        let (mut producer, mut ring) = RingBuffer::new(frames * format.channels());
        // Once round, so that its pages do not first fault on the audio thread.
        _ = producer.write_chunk(producer.slots()).map(|zeros| zeros.commit_all());
        _ = ring.read_chunk(ring.slots()).map(|zeros| zeros.commit_all());
        self.0.push(Recording {
            recorder: recorder.clone(),
            format,
            ring,
            next: at,
            failed: false,
        });
        RecorderTap::new(producer)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    /// Writes out the frames before `until`. A sink is flushed if asked, or if its node has gone.
    /// One sink's failure does not hold up the others.
    pub fn drain(&mut self, until: u64, flush: bool) -> Result<(), Error> {
        let mut outcome = Ok(());
        self.0.retain_mut(|recording| {
            let abandoned = recording.ring.is_abandoned();
            let mut written = recording.write(until);
            let ended = abandoned && recording.ring.is_empty();
            if flush || ended {
                written = written.and(recording.recorder.sink().flush());
            }
            if written.is_err() && !recording.failed && outcome.is_ok() {
                outcome = written;
                recording.failed = true;
            }
            !ended
        });
        outcome
    }
}

impl Recording {
    fn write(&mut self, until: u64) -> Result<(), Error> {
        let channels = self.format.channels();
        let frames = until.saturating_sub(self.next).min((self.ring.slots() / channels) as u64);
        let Ok(chunk) = self.ring.read_chunk(frames as usize * channels) else { return Ok(()) };
        // The ring is a whole number of frames long, so it wraps between two.
        let written = (<[_; 2]>::from(chunk.as_slices()).into_iter())
            .filter(|part| !part.is_empty() && !self.failed)
            .try_for_each(|part| self.recorder.sink().write(self.format, part));
        chunk.commit_all();
        self.next += frames;
        written
    }
}
