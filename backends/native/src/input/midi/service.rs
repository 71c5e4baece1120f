//! What is needed of a source of MIDI ports.

use std::sync::Arc;
use upbeat_engine::input::Outlet;

/// Gives nothing if the service cannot be reached.
pub type Open = fn() -> Option<Box<dyn Service>>;

/// What other programs see us as.
pub const CLIENT: &str = "Upbeat";

/// Ports may share an id, as those of one device do on Windows, or a name, but not both.
#[derive(Clone, PartialEq)]
pub struct MidiPort {
    pub id: String,
    pub name: String,
}

/// Dropping a service ends its connections.
pub trait Service {
    /// `None` if the service has gone.
    fn ports(&mut self) -> Option<Vec<MidiPort>>;

    /// Fails for a port that is busy, is not ready, or has just gone.
    fn connect(&mut self, port: &MidiPort, outlet: &Arc<Outlet>) -> bool;

    /// Whether a port that was connected still is, as far as the service can tell.
    fn is_connected(&self, _: &MidiPort) -> bool {
        true
    }

    /// Lets go of a port that has gone.
    fn forget(&mut self, _: &MidiPort) {}

    /// Sends messages that are waiting. A service that has any unparks the thread that opened it.
    fn deliver(&mut self, _: &Outlet) {}
}
