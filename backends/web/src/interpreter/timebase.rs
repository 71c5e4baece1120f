/// Maps frames onto a context's seconds.
#[derive(Clone, Copy)]
pub struct Timebase {
    pub sample_rate: u32,
    /// The context's frame on which frame 0 falls.
    pub origin: u64,
}

impl Timebase {
    /// The time that lands an event on a frame. The exact quotient may round up, which Chromium
    /// takes for the next frame, so this is earlier by more than any rounding.
    pub fn time(self, frame: u64) -> f64 {
        let frame = (self.origin + frame) as f64;
        let early = (frame * 4.0 * f64::EPSILON).max(1e-6);
        (frame - early).max(0.0) / f64::from(self.sample_rate)
    }

    /// A time before any event on this frame, that Firefox still rounds to it.
    pub fn just_before(self, frame: u64) -> f64 {
        (self.time(frame) - 0.25 / f64::from(self.sample_rate)).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Timebase;

    #[test]
    fn times_fall_just_short_of_their_frame_even_after_a_year() {
        for sample_rate in [44_100, 48_000] {
            for days in [0, 30, 365] {
                let origin = days * 86_400 * u64::from(sample_rate);
                for frame in 1..5_000 {
                    let time = Timebase { sample_rate, origin }.time(frame);
                    let short = (origin + frame) as f64 - time * f64::from(sample_rate);
                    assert!(short > 0.0 && short < 0.01, "{short} frames short on day {days}");
                }
            }
        }
    }
}
