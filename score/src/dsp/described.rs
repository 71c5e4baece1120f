use super::{description::Description, kernel::Kernel, setting::SettingValue, setup::Setup};
use crate::Error;
use std::{fmt, sync::Arc};

/// A [`Kernel`] type, erased, with values for its settings. A clone allocates nothing.
#[derive(Clone, PartialEq)]
pub struct Described {
    description: &'static Description,
    /// One for each setting, where a default is `None`, so that equal nodes compare equal.
    values: Option<Arc<[Option<SettingValue>]>>,
}

impl Described {
    /// Describes `K`, with every setting at its default.
    pub const fn of<K: Kernel>() -> Self {
        Self::plain(Description::of::<K>())
    }

    /// Gives a setting a value. This refuses an unknown name; the value is checked with the node.
    pub fn with(self, name: &str, value: impl Into<SettingValue>) -> Result<Self, Error> {
        let specs = self.description.settings;
        let Some(index) = specs.iter().position(|spec| spec.name == name) else {
            let names: Vec<_> = specs.iter().map(|spec| spec.name).collect();
            return Err(Error::invalid(format!("there is no setting `{name}`; it has {names:?}")));
        };
        let mut values = self.values().to_vec();
        values.resize(specs.len(), None);
        values[index] = Some(value.into());
        Ok(Self::new(self.description, values))
    }

    /// The settings that are not at their defaults, by name.
    pub fn settings(&self) -> impl Iterator<Item = (&'static str, &SettingValue)> {
        let all = self.description.settings.iter().zip(self.values());
        all.filter_map(|(spec, value)| Some((spec.name, value.as_ref()?)))
    }

    #[doc(hidden)]
    pub const fn plain(description: &'static Description) -> Self {
        Self { description, values: None }
    }

    /// Takes a value or none for each setting, in order.
    #[doc(hidden)]
    pub fn new(description: &'static Description, mut values: Vec<Option<SettingValue>>) -> Self {
        for (value, spec) in values.iter_mut().zip(description.settings) {
            value.take_if(|value| spec.is_default(value));
        }
        Self { description, values: values.iter().any(Option::is_some).then(|| values.into()) }
    }

    #[doc(hidden)]
    #[inline]
    pub fn description(&self) -> &'static Description {
        self.description
    }

    /// A value or none for each setting, in order. It is empty if all are at their defaults.
    #[doc(hidden)]
    pub fn values(&self) -> &[Option<SettingValue>] {
        self.values.as_deref().unwrap_or_default()
    }

    /// Seconds from the last of its input to the last of its output. The node must have been checked.
    #[doc(hidden)]
    pub fn ring_time(&self, sample_rate: u32, channels: usize) -> f64 {
        let tail = (self.description.tail)(self.setup(sample_rate, channels));
        tail.max(0.0) + self.latency(sample_rate, channels) as f64 / f64::from(sample_rate)
    }

    /// [`Kernel::latency`]. The node must have been checked.
    #[doc(hidden)]
    pub fn latency(&self, sample_rate: u32, channels: usize) -> u64 {
        (self.description.latency)(self.setup(sample_rate, channels))
    }

    /// Checks the settings against their specs, and then asks the kernel.
    #[doc(hidden)]
    pub fn check(&self, sample_rate: u32, channels: usize) -> Result<(), Error> {
        self.check_settings()?;
        (self.description.check)(self.setup(sample_rate, channels))
    }

    pub(crate) fn check_settings(&self) -> Result<(), Error> {
        let value = |index| self.values().get(index).and_then(Option::as_ref);
        let mut specs = self.description.settings.iter().enumerate();
        specs.try_for_each(|(index, spec)| spec.check(value(index)))
    }

    pub(crate) fn state_samples(&self, sample_rate: u32, channels: usize) -> usize {
        (self.description.state_samples)(self.setup(sample_rate, channels))
    }

    pub(super) fn setup(&self, sample_rate: u32, channels: usize) -> Setup<'_> {
        Setup { sample_rate, channels, specs: self.description.settings, values: self.values() }
    }
}

impl fmt::Debug for Described {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.description.name)?;
        f.debug_map().entries(self.settings()).finish()
    }
}
