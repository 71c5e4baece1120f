/// Bends beats so that every second step of a grid comes late. Each pair of steps keeps its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Swing {
    pairs_per_beat: f64,
    /// The pair from which `after` holds, and not `before`.
    from: f64,
    before: f64,
    after: f64,
}

fn sane(amount: f64) -> f64 {
    if amount > 0.0 { amount.min(0.9) } else { 0.0 }
}

impl Swing {
    pub fn new(per_beat: u32, amount: f64) -> Self {
        let pairs_per_beat = f64::from(per_beat.max(1)) / 2.0;
        let amount = sane(amount);
        Self { pairs_per_beat, from: 0.0, before: amount, after: amount }
    }

    /// Changes the amount from the next pair on, so that no step moves across the present.
    pub fn set(&mut self, beat: f64, amount: f64) {
        let from = (beat * self.pairs_per_beat).floor() + 1.0;
        let before = if from > self.from { self.after } else { self.before };
        *self = Self { from, before, after: sane(amount), ..*self };
    }

    /// When a written beat is played, in even beats.
    pub fn played(self, beat: f64) -> f64 {
        self.bend(beat, |late| (0.5, late))
    }

    /// The written beat that is played at an even one.
    pub fn written(self, beat: f64) -> f64 {
        self.bend(beat, |late| (late, 0.5))
    }

    /// Stretches a pair in two straight lines, which take one place in it to another.
    fn bend(self, beat: f64, corner: impl Fn(f64) -> (f64, f64)) -> f64 {
        let place = beat * self.pairs_per_beat;
        let pair = place.floor();
        let part = place - place.floor();
        let amount = if pair < self.from { self.before } else { self.after };
        if amount == 0.0 || !place.is_finite() {
            return beat;
        }
        let (from, to) = corner((1.0 + amount) / 2.0);
        let bent = if part < from {
            part / from * to
        } else {
            1.0 - (1.0 - part) / (1.0 - from) * (1.0 - to)
        };
        (pair + bent) / self.pairs_per_beat
    }
}
