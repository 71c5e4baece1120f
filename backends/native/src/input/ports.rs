//! The system's MIDI service.

use crate::quiet;
use midir::{MidiInput, MidiInputPort};
use upbeat_engine::input::PortState;
use upbeat_graph::{Error, ErrorKind};

/// What other programs see us as.
const CLIENT: &str = "Upbeat";

/// The names of the MIDI ports that can be listened to.
///
/// Fails with [`ErrorKind::Unsupported`] if the system's MIDI service cannot be reached.
pub fn midi_ports() -> Result<Vec<String>, Error> {
    quiet::run(|| {
        let ports = Scanner::new().and_then(|scanner| scanner.ports()).ok_or_else(|| {
            let cause = match why_unreachable() {
                PortState::Denied => "permission to use /dev/snd/seq was denied",
                _ if cfg!(all(feature = "jack", unix)) => "no JACK server is running",
                _ => "the system's MIDI service cannot be reached",
            };
            Error::new(ErrorKind::Unsupported, format!("there is no MIDI: {cause}"))
        })?;
        Ok(ports.into_iter().map(|port| port.name).collect())
    })
}

#[derive(PartialEq)]
pub struct Port {
    pub address: MidiInputPort,
    pub name: String,
}

/// Lists ports, again and again.
pub struct Scanner {
    client: MidiInput,
    /// A dead JACK server's ports stay listed, and midir cannot ask whether it lives.
    #[cfg(all(feature = "jack", unix))]
    witness: jack::Client,
}

impl Scanner {
    pub fn new() -> Option<Self> {
        Some(Self {
            client: client()?,
            #[cfg(all(feature = "jack", unix))]
            witness: jack::Client::new(CLIENT, jack::ClientOptions::NO_START_SERVER).ok()?.0,
        })
    }

    /// `None` if the service has gone. Every client must then be dropped before another is made, or
    /// JACK frees them behind our back.
    pub fn ports(&self) -> Option<Vec<Port>> {
        #[cfg(all(feature = "jack", unix))]
        self.witness.uuid_of_client_by_name(self.witness.name())?;
        let named = |address| Some(Port { name: self.client.port_name(&address).ok()?, address });
        Some(self.client.ports().into_iter().filter_map(named).collect())
    }
}

pub fn client() -> Option<MidiInput> {
    quiet::hush();
    #[cfg(all(feature = "jack", unix))]
    jack::set_logger(jack::LoggerType::None);
    MidiInput::new(CLIENT).ok()
}

/// Why there is no client. midir does not say.
pub fn why_unreachable() -> PortState {
    let denied = |error: std::io::Error| error.kind() == std::io::ErrorKind::PermissionDenied;
    let alsa = cfg!(all(target_os = "linux", not(feature = "jack")));
    if alsa && std::fs::File::open("/dev/snd/seq").is_err_and(denied) {
        PortState::Denied
    } else {
        PortState::Unsupported
    }
}
