//! From a port's own timestamps to the system's clock.

use std::time::{Duration, Instant};

/// How much slower than the system's a port's clock may run.
const DRIFT: f64 = 200e-6;
/// A message that seems later than this shows that the port's clock has jumped or stopped.
const LONGEST_DELAY: Duration = Duration::from_millis(500);

/// A port counts microseconds from an origin that it does not tell. No message arrives before it
/// happened, so the one that came most promptly fixes that origin best.
#[derive(Default)]
pub struct Stamps {
    /// The last message's time on each clock.
    last: Option<(u64, Instant)>,
}

impl Stamps {
    /// When a message happened, given the port's time for it and when it `arrived`.
    pub fn stamp(&mut self, micros: u64, arrived: Instant) -> Instant {
        let expected = self.last.and_then(|(last_micros, last_stamp)| {
            let gap = Duration::from_micros(micros.checked_sub(last_micros)?);
            last_stamp.checked_add(gap.mul_f64(1.0 + DRIFT))
        });
        let credible = expected.filter(|&stamp| arrived.duration_since(stamp) < LONGEST_DELAY);
        let stamp = credible.map_or(arrived, |stamp| stamp.min(arrived));
        self.last = Some((micros, stamp));
        stamp
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_that_arrive_in_clumps_keep_their_spacing_for_an_hour_of_drift() {
        for port_speed in [1.0 - 100e-6, 1.0 + 100e-6] {
            let origin = Instant::now();
            let mut stamps = Stamps::default();
            for index in 0..360_000_u64 {
                let happened = origin + Duration::from_millis(10 * index);
                let arrived = origin + Duration::from_millis((10 * index).next_multiple_of(70));
                let micros = 123_456_789 + (1e4 * index as f64 * port_speed) as u64;
                let stamp = stamps.stamp(micros, arrived);
                let error = stamp.max(happened) - stamp.min(happened);
                assert!(error < Duration::from_micros(50), "message {index} is off by {error:?}");
            }
        }
    }

    #[test]
    fn a_port_whose_clock_jumps_or_stops_is_stamped_on_arrival() {
        let origin = Instant::now();
        let mut stamps = Stamps::default();
        for (second, micros) in [5_000_000, 0, 0, u64::MAX, 7].into_iter().enumerate() {
            let arrived = origin + Duration::from_secs(second as u64);
            assert_eq!(stamps.stamp(micros, arrived), arrived);
        }
    }
}
