use std::{error, fmt, sync::Arc};

/// What went wrong, broadly. The [`Error`]'s message has the particulars.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A number, setting or instruction that makes no sense.
    Invalid,
    /// More than one of the documented limits allows.
    Limit,
    /// A score, sound or MIDI file whose content is at fault.
    Malformed,
    /// Something that this back end or version cannot do.
    Unsupported,
    /// Reading or writing failed.
    Io,
    /// An audio device or MIDI port is missing, refused or has failed.
    Device,
    /// The graph produced samples that are not finite, or far beyond full scale.
    Overload,
    /// A scene or a custom node panicked.
    Panic,
    /// A scene ended with an error of its own.
    Scene,
    /// The work was cancelled, or its other end has closed.
    Closed,
}

/// Any failure in Upbeat. Faults that playback survives are reported with this type too.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: Arc<str>,
    source: Option<Arc<dyn error::Error + Send + Sync>>,
}

impl Error {
    /// An error whose message names the cause.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into().into(), source: None }
    }

    /// Wraps another error, keeping its message.
    pub fn wrap(kind: ErrorKind, cause: impl Into<Box<dyn error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        Self { kind, message: cause.to_string().into(), source: Some(cause.into()) }
    }

    /// Puts a place, such as a file or a line, in front of the message.
    #[must_use]
    pub fn context(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message).into(), ..self }
    }

    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The wrapped error, if there is one and it is an `E`.
    pub fn downcast_ref<E: error::Error + 'static>(&self) -> Option<&E> {
        self.source.as_deref()?.downcast_ref()
    }

    /// An error of kind [`ErrorKind::Invalid`].
    #[doc(hidden)]
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

// `main` and tests print a returned error with `Debug`, so it reads as a sentence too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({:?})", self.message, self.kind)
    }
}

impl error::Error for Error {
    // The wrapped error's own message is already part of ours.
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        self.source.as_deref()?.source()
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::wrap(ErrorKind::Io, cause)
    }
}

/// Someone else's text, made short and harmless enough for a message.
pub(crate) fn quote(text: &str) -> String {
    let shown: String = text.chars().take(64).collect();
    let rest = if shown.len() < text.len() { "…" } else { "" };
    format!("`{}{rest}`", shown.replace(char::is_control, "\u{fffd}"))
}
