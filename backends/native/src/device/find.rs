use crate::quiet;
use cpal::traits::{DeviceTrait, HostTrait};
use std::fmt;
use std::sync::Once;
use upbeat_score::{Error, ErrorKind};

/// An audio device, as the system lists it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Device {
    /// Its name for people. Several devices may share one.
    pub name: String,
    /// The system's own name for it, which no other has.
    pub id: String,
    /// Whether it is the one used when none is chosen.
    pub is_default: bool,
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}]", self.name, self.id)
    }
}

/// The devices that can play.
///
/// ```no_run
/// # use upbeat_native::outputs;
/// for device in outputs()? {
///     println!("{} is chosen with `Output::default().device({:?})`", device.name, device.id);
/// }
/// # Ok::<(), upbeat_score::Error>(())
/// ```
pub fn outputs() -> Result<Vec<Device>, Error> {
    quiet::run(|| Ok(Direction::Output.list()?.into_iter().map(|found| found.0).collect()))
}

/// The devices that can record.
pub fn inputs() -> Result<Vec<Device>, Error> {
    quiet::run(|| Ok(Direction::Input.list()?.into_iter().map(|found| found.0).collect()))
}

#[derive(Clone, Copy, Debug)]
pub enum Direction {
    Output,
    Input,
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Output => "audio output",
            Self::Input => "audio input",
        })
    }
}

impl Direction {
    /// The devices that `name` may mean, likeliest first. There is at least one.
    pub fn find(self, name: Option<&str>) -> Result<Vec<cpal::Device>, Error> {
        let Some(name) = name else {
            let device = self.default_device(&self.host()?);
            return device
                .map(|device| vec![device])
                .ok_or_else(|| self.fault(None, "there is none"));
        };
        let mut devices = self.list()?;
        if devices.iter().all(|found| likeness(&found.0, name).is_none()) {
            let names: Vec<_> = devices.iter().map(|found| found.0.to_string()).collect();
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            return Err(self.fault(Some(name), format!("no name matches; the system has {names}")));
        }
        // A device that is named in full may be busy, and no other should then stand in for it.
        let best = devices.iter().map(|found| likeness(&found.0, name)).max().flatten();
        devices.retain(|found| likeness(&found.0, name) == best);
        Ok(devices.into_iter().map(|found| found.1).collect())
    }

    /// The rate at which the device that `name` means would choose to run.
    pub fn own_rate(self, name: Option<&str>) -> Result<u32, Error> {
        let config = first_success(self.find(name)?, |device| self.default_config(&device));
        Ok(config.map_err(|error| self.fault(name, error))?.sample_rate())
    }

    pub fn default_config(
        self,
        device: &cpal::Device,
    ) -> Result<cpal::SupportedStreamConfig, cpal::Error> {
        match self {
            Self::Output => device.default_output_config(),
            Self::Input => device.default_input_config(),
        }
    }

    /// Not every system can say; the default configuration serves there.
    pub fn configs(self, device: &cpal::Device) -> Vec<cpal::SupportedStreamConfigRange> {
        match self {
            Self::Output => device.supported_output_configs().into_iter().flatten().collect(),
            Self::Input => device.supported_input_configs().into_iter().flatten().collect(),
        }
    }

    /// Says which device is meant, for a message.
    pub fn describe(self, name: Option<&str>) -> String {
        name.map_or(format!("the default {self}"), |name| format!("the {self} \"{name}\""))
    }

    pub fn fault(self, name: Option<&str>, cause: impl fmt::Display) -> Error {
        let message = format!("cannot open {}: {cause}", self.describe(name));
        // cpal's messages end in a full stop, and ours do not.
        Error::new(ErrorKind::Device, message.trim_end_matches('.'))
    }

    /// `cpal::default_host` would panic where ALSA's configuration is broken.
    fn host(self) -> Result<cpal::Host, Error> {
        if cfg!(windows) {
            keep_com_alive();
        }
        let mut hosts = cpal::available_hosts();
        // Other crates may switch on further hosts. These are the ones that are always there.
        hosts.sort_by_key(|id| !matches!(id.name(), "ALSA" | "CoreAudio" | "WASAPI"));
        let host = first_success(hosts, cpal::host_from_id);
        host.map_err(|error| Error::wrap(ErrorKind::Device, error).context(self))
    }

    fn default_device(self, host: &cpal::Host) -> Option<cpal::Device> {
        match self {
            Self::Output => host.default_output_device(),
            Self::Input => host.default_input_device(),
        }
    }

    fn list(self) -> Result<Vec<(Device, cpal::Device)>, Error> {
        let host = self.host()?;
        let default = self.default_device(&host).and_then(|device| device.id().ok());
        let devices = match self {
            Self::Output => host.output_devices(),
            Self::Input => host.input_devices(),
        };
        let devices =
            devices.map_err(|error| Error::wrap(ErrorKind::Device, error).context(self))?;
        let describe = |device: cpal::Device| {
            // Both fail for a device that has just been unplugged.
            let name = device.description().ok()?.name().into();
            let id = device.id().ok()?;
            let is_default = Some(&id) == default.as_ref();
            Some((Device { name, id: id.id().into(), is_default }, device))
        };
        Ok(devices.filter_map(describe).collect())
    }
}

/// cpal keeps one WASAPI enumerator for the whole process, in the COM apartment of the thread that
/// first needed it, and crashes if that thread has ended. Ours do end, so one that never does goes first.
fn keep_com_alive() {
    static FIRST: Once = Once::new();
    let enumerate = || drop(cpal::default_host().devices());
    FIRST.call_once(|| quiet::reside("upbeat-com", enumerate, std::thread::park));
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Part,
    WholeName,
    WholeId,
}

fn likeness(device: &Device, asked: &str) -> Option<Likeness> {
    let [name, id, asked] = [&device.name, &device.id, asked].map(str::to_lowercase);
    if id == asked {
        Some(Likeness::WholeId)
    } else if name == asked {
        Some(Likeness::WholeName)
    } else {
        (name.contains(&asked) || id.contains(&asked)).then_some(Likeness::Part)
    }
}

/// Tries each in turn. If all fail, the first failure is the one that matters.
pub fn first_success<C, T>(
    candidates: impl IntoIterator<Item = C>,
    mut attempt: impl FnMut(C) -> Result<T, cpal::Error>,
) -> Result<T, cpal::Error> {
    let mut first = None;
    for candidate in candidates {
        match attempt(candidate) {
            Ok(value) => return Ok(value),
            Err(error) => first = first.or(Some(error)),
        }
    }
    Err(first.unwrap_or_else(|| cpal::ErrorKind::DeviceNotAvailable.into()))
}
