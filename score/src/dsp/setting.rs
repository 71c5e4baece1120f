use crate::Error;
use crate::shared::{Sound, Table};
use std::fmt;

/// A setting's name, and what it takes. Unlike a parameter, a setting is fixed when a node is made.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SettingSpec {
    /// Its name in scenes, scores and messages.
    pub name: &'static str,
    #[doc(hidden)]
    pub takes: SettingType,
}

/// What a setting takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum SettingType {
    Number { default: f64, min: f64, max: f64, whole: bool },
    Table,
    Sound,
}

impl SettingSpec {
    /// Any finite number.
    pub const fn number(name: &'static str, default: f64) -> Self {
        let takes = SettingType::Number { default, min: f64::MIN, max: f64::MAX, whole: false };
        Self { name, takes }
    }

    /// A whole number, such as a count or a seed.
    pub const fn whole(name: &'static str, default: i32) -> Self {
        let default = default as f64;
        let takes = SettingType::Number { default, min: f64::MIN, max: f64::MAX, whole: true };
        Self { name, takes }
    }

    /// A list of finite numbers, which is empty unless it is given.
    pub const fn table(name: &'static str) -> Self {
        Self { name, takes: SettingType::Table }
    }

    /// A sound, which must be given.
    pub const fn sound(name: &'static str) -> Self {
        Self { name, takes: SettingType::Sound }
    }

    /// Refuses a number outside these bounds.
    #[must_use]
    pub const fn within(self, min: f64, max: f64) -> Self {
        let SettingType::Number { default, whole, .. } = self.takes else {
            panic!("only a number has bounds");
        };
        assert!(min <= default && default <= max, "a setting's default is outside its bounds");
        Self { takes: SettingType::Number { default, min, max, whole }, ..self }
    }

    pub(super) fn is_default(&self, value: &SettingValue) -> bool {
        match (self.takes, value) {
            (SettingType::Number { default, .. }, SettingValue::Number(number)) => {
                default.to_bits() == number.to_bits()
            }
            (SettingType::Table, SettingValue::Table(table)) => table.is_empty(),
            _ => false,
        }
    }

    pub(super) fn check(&self, value: Option<&SettingValue>) -> Result<(), Error> {
        let name = self.name;
        let Some(value) = value else {
            return match self.takes {
                SettingType::Sound => Err(Error::invalid(format!("`{name}` needs a sound"))),
                _ => Ok(()),
            };
        };
        let wanted = match (self.takes, value) {
            (SettingType::Number { min, max, whole, .. }, &SettingValue::Number(number)) => {
                if !number.is_finite() {
                    "finite".into()
                } else if whole && number.fract() != 0.0 {
                    "a whole number".into()
                } else if !(min..=max).contains(&number) {
                    format!("from {min} to {max}")
                } else {
                    return Ok(());
                }
            }
            (SettingType::Table, SettingValue::Table(table)) => {
                if table.iter().all(|entry| entry.is_finite()) {
                    return Ok(());
                }
                "finite".into()
            }
            (SettingType::Sound, SettingValue::Sound(_)) => return Ok(()),
            (SettingType::Number { .. }, _) => "a number".into(),
            (SettingType::Table, _) => "a table".into(),
            (SettingType::Sound, _) => "a sound".into(),
        };
        Err(Error::invalid(format!("`{name}` is {value}; it must be {wanted}")))
    }
}

/// What a setting is given. A number, a [`Table`] and a [`Sound`] each convert to one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum SettingValue {
    /// A number.
    Number(f64),
    /// A list of numbers.
    Table(Table),
    /// A sound.
    Sound(Sound),
}

impl fmt::Display for SettingValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Table(table) => write!(f, "a table of {}", table.len()),
            Self::Sound(sound) => write!(f, "a sound of {} frames", sound.frames()),
        }
    }
}

macro_rules! convert {
    ($variant:ident: $($from:ty),*) => {
        $(impl From<$from> for SettingValue {
            fn from(value: $from) -> Self {
                Self::$variant(value.to_owned().into())
            }
        })*
    };
}

convert!(Number: f64, f32, i32, u32);
convert!(Table: Table, &Table);
convert!(Sound: Sound, &Sound);

impl<const N: usize> From<&'static [f32; N]> for SettingValue {
    fn from(table: &'static [f32; N]) -> Self {
        Self::Table(table.into())
    }
}
