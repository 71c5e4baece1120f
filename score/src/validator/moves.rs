//! What makes a move playable, for the validator and the back ends alike.

use crate::instruction::Move;

impl Move {
    /// The values that it names. It keeps a parameter between these and where it found it.
    #[doc(hidden)]
    pub fn values(&self) -> &[f32] {
        match self {
            Self::Set(value)
            | Self::Linear { value, .. }
            | Self::Exponential { value, .. }
            | Self::Approach { value, .. } => std::slice::from_ref(value),
            Self::Curve { values, .. } => values,
            Self::Cancel => &[],
        }
    }

    /// Why it cannot be played, if it cannot.
    #[doc(hidden)]
    pub fn fault(&self) -> Option<String> {
        match self {
            Self::Approach { time_constant, .. }
                if !(0.0..f64::INFINITY).contains(time_constant) =>
            {
                Some(format!("`time_constant` is {time_constant}; it must be zero or more"))
            }
            Self::Curve { values, .. } if values.len() < 2 => {
                Some("a curve needs at least two values".into())
            }
            _ => {
                let value = self.values().iter().find(|value| !value.is_finite())?;
                Some(format!("it goes to {value}, not a finite number"))
            }
        }
    }
}
