//! The last defence of ears and speakers.

use upbeat_score::{Error, ErrorKind, Format};

/// The faults of an output that is held within full scale.
///
/// Faults less than a second apart are one episode, so a graph that clips gives one warning.
#[derive(Clone, Copy, Default)]
pub struct Guard {
    clipped: Episodes,
    not_finite: Episodes,
}

#[derive(Clone, Copy, Default)]
struct Episodes {
    count: u64,
    began: u64,
    /// A fault before this frame belongs to the last episode.
    lasts_until: u64,
}

impl Episodes {
    fn note(&mut self, frame: u64, format: Format) {
        if frame >= self.lasts_until {
            self.count += 1;
            self.began = frame;
        }
        self.lasts_until = frame + u64::from(format.sample_rate());
    }
}

impl Guard {
    /// Silences samples that are not finite and clips the rest. They begin at `frame`.
    pub fn check(&mut self, samples: &mut [f32], frame: u64, format: Format) {
        // Without an early exit this vectorises, and nearly every piece passes.
        if samples.iter().fold(true, |safe, sample| safe & (sample.abs() <= 1.0)) {
            return;
        }
        for sample in samples {
            if !sample.is_finite() {
                self.not_finite.note(frame, format);
                *sample = 0.0;
            } else if sample.abs() > 1.0 {
                self.clipped.note(frame, format);
                *sample = sample.signum();
            }
        }
    }

    /// A warning for each kind of fault that has broken out since `earlier`.
    pub fn since(self, earlier: Self, format: Format) -> impl Iterator<Item = Error> {
        let kinds = [
            (self.not_finite, earlier.not_finite, "was not finite, and was silenced"),
            (self.clipped, earlier.clipped, "passed full scale, and was clipped"),
        ];
        kinds.into_iter().filter(|(now, then, _)| now.count > then.count).map(
            move |(now, _, what)| {
                let time = format.seconds(now.began);
                Error::new(ErrorKind::Overload, format!("at {time:.2} s the output {what}"))
            },
        )
    }
}
