//! What can go wrong in a node while the rest plays on.

use std::any::Any;
use upbeat_score::{Error, ErrorKind};

/// It is made on the audio thread, and so holds no message. The controller words it.
pub enum Fault {
    /// Its samples ran away or were not finite, and it was cleared.
    Overload,
    /// A recorder's ring was full.
    Overrun,
    Panic(Box<dyn Any + Send>),
}

impl Fault {
    pub fn into_error(self) -> Error {
        match self {
            Self::Overload => Error::new(
                ErrorKind::Overload,
                "its signal ran away or was not finite, and was silenced",
            ),
            Self::Overrun => {
                Error::new(ErrorKind::Io, "the recording was not collected in time, and has a gap")
            }
            Self::Panic(payload) => {
                let text = payload.downcast_ref::<String>().map(String::as_str);
                let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
                let message = format!("it panicked: {}", text.unwrap_or("no message"));
                Error::new(ErrorKind::Panic, message)
            }
        }
    }
}
