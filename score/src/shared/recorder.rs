use crate::{Error, Format};
use std::{fmt, sync::Arc};

/// Where a recording goes. Back ends call it from the control side, never the audio thread.
pub trait Sink: Send + Sync + 'static {
    /// Takes the next interleaved frames. It should return quickly.
    fn write(&self, format: Format, samples: &[f32]) -> Result<(), Error>;

    /// Makes all that was written whole and readable: the node has gone, or playback has ended.
    /// More may be written later, if the recorder comes back into the graph.
    fn flush(&self) -> Result<(), Error>;
}

/// The destination of a recorder node. Clones share it, and only clones are equal.
#[derive(Clone)]
pub struct Recorder(Arc<dyn Sink>);

impl Recorder {
    /// Records into `sink`.
    pub fn new(sink: Arc<dyn Sink>) -> Self {
        Self(sink)
    }

    /// Where the samples go.
    pub fn sink(&self) -> &dyn Sink {
        &*self.0
    }
}

impl AsRef<Self> for Recorder {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl PartialEq for Recorder {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Recorder")
    }
}
