use super::setting::{SettingSpec, SettingType, SettingValue};
use crate::shared::{Sound, Table};

/// What a [`Kernel`](super::Kernel) is built for. Its settings have passed their specs.
///
/// Asking for a setting that the kernel does not state, or states as another type, panics.
#[derive(Clone, Copy, Debug)]
pub struct Setup<'a> {
    /// Frames per second.
    pub sample_rate: u32,
    /// How many channels each input has. Zero for a source.
    pub channels: usize,
    pub(super) specs: &'static [SettingSpec],
    pub(super) values: &'a [Option<SettingValue>],
}

impl Setup<'_> {
    /// The number of this name.
    #[track_caller]
    pub fn number(&self, name: &str) -> f64 {
        match self.find(name) {
            Some((_, Some(SettingValue::Number(number)))) => *number,
            Some((SettingType::Number { default, .. }, None)) => default,
            _ => panic!("`{name}` is not a number among the kernel's settings"),
        }
    }

    /// The table of this name. Its numbers are shared, not copied.
    #[track_caller]
    pub fn table(&self, name: &str) -> Table {
        match self.find(name) {
            Some((_, Some(SettingValue::Table(table)))) => table.clone(),
            Some((SettingType::Table, None)) => (&[]).into(),
            _ => panic!("`{name}` is not a table among the kernel's settings"),
        }
    }

    /// The sound of this name, at its own sample rate. Its samples are shared, not copied.
    #[track_caller]
    pub fn sound(&self, name: &str) -> Sound {
        match self.find(name) {
            Some((_, Some(SettingValue::Sound(sound)))) => sound.clone(),
            _ => panic!("`{name}` is not a sound among the kernel's settings"),
        }
    }

    fn find(&self, name: &str) -> Option<(SettingType, Option<&SettingValue>)> {
        let index = self.specs.iter().position(|spec| spec.name == name)?;
        Some((self.specs[index].takes, self.values.get(index).and_then(Option::as_ref)))
    }
}
