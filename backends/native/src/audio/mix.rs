//! Fitting one number of channels to another.

use std::f32::consts::FRAC_1_SQRT_2;

/// A sparse mixing matrix.
pub struct Mix {
    from: usize,
    to: usize,
    /// The channel read, the channel written, and the gain.
    routes: Vec<(usize, usize, f32)>,
}

impl Mix {
    /// To a device's speakers. Surround mixes down by Web Audio's rules. A device with channels to
    /// spare is more often an interface than a cinema, so it gets ours on its first few.
    pub fn to_speakers(from: usize, to: usize) -> Self {
        const HALF_POWER: f32 = FRAC_1_SQRT_2;
        let into_mono = |gains: &[f32]| gains.iter().enumerate().map(|(i, &g)| (i, 0, g)).collect();
        let in_order =
            |order: &[usize]| order.iter().enumerate().map(|(i, &o)| (i, o, 1.0)).collect();
        let routes = match (from, to) {
            (1, 2..) => vec![(0, 0, 1.0), (0, 1, 1.0)],
            (2, 1) => into_mono(&[0.5; 2]),
            (4, 1) => into_mono(&[0.25; 4]),
            (6, 1) => into_mono(&[HALF_POWER, HALF_POWER, 1.0, 0.0, 0.5, 0.5]),
            (4, 2 | 3) => (0..4).map(|channel| (channel, channel % 2, 0.5)).collect(),
            (6, 2..=5) => {
                let (back, gain) = if to < 4 { (0, HALF_POWER) } else { (2, 1.0) };
                let side = |s| [(s, s, 1.0), (2, s, HALF_POWER), (4 + s, back + s, gain)];
                [side(0), side(1)].concat()
            }
            // ALSA puts the surround pair before the centre and the subwoofer.
            (6, 6..) if cfg!(target_os = "linux") => in_order(&[0, 1, 4, 5, 2, 3]),
            _ => (0..from.min(to)).map(|channel| (channel, channel, 1.0)).collect(),
        };
        Self { from, to, routes }
    }

    /// From a device's first two inputs, or its only one, to stereo.
    pub fn from_microphone(from: usize) -> Self {
        Self { from, to: 2, routes: vec![(0, 0, 1.0), (1.min(from - 1), 1, 1.0)] }
    }

    /// Mixes interleaved frames into the start of `room`, and returns that part.
    pub fn apply<'a>(&self, input: &[f32], room: &'a mut [f32]) -> &'a [f32] {
        let output = &mut room[..input.len() / self.from * self.to];
        output.fill(0.0);
        for &(read, write, gain) in &self.routes {
            for (from, to) in input.chunks_exact(self.from).zip(output.chunks_exact_mut(self.to)) {
                to[write] += gain * from[read];
            }
        }
        output
    }
}
