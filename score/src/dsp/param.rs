/// A parameter's name, default and range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParamSpec {
    /// Its name in scores and messages.
    pub name: &'static str,
    /// Its value unless one is given.
    pub default: f32,
    /// Lower values act as this one.
    pub min: f32,
    /// Higher values act as this one.
    pub max: f32,
    /// Whether it is read only on the first frame of each block (k-rate).
    pub per_block: bool,
}

impl ParamSpec {
    /// A parameter with no bounds, read on every frame.
    pub const fn new(name: &'static str, default: f32) -> Self {
        Self { name, default, min: f32::MIN, max: f32::MAX, per_block: false }
    }

    /// Bounds it.
    #[must_use]
    pub const fn within(self, min: f32, max: f32) -> Self {
        Self { min, max, ..self }
    }

    /// Has it read only once in each block, which is enough for a slow control.
    #[must_use]
    pub const fn k_rate(self) -> Self {
        Self { per_block: true, ..self }
    }
}
