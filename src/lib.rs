//! Interactive music and sound from typed audio graphs.

pub use upbeat_files as files;
pub use upbeat_graph::{Error, ErrorKind, Format, score, topology};
pub use upbeat_render::Bounce;
