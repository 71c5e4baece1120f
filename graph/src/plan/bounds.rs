/// The lowest and highest values that a parameter or a signal takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Bounds {
    pub(crate) const FULL_SCALE: Self = Self { low: -1.0, high: 1.0 };

    pub(crate) const fn at(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub(crate) fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    /// Widened to take in `value`.
    pub(crate) fn or(self, value: f64) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value) }
    }

    pub(crate) fn or_silent(self) -> Self {
        self.or(0.0)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self { low: self.low + other.low, high: self.high + other.high }
    }

    pub(crate) fn times(self, other: Self) -> Self {
        let lowest = Self::at(self.low * other.low).or(self.low * other.high);
        lowest.or(self.high * other.low).or(self.high * other.high)
    }
}
