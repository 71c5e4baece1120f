//! Finding, opening and keeping cpal's devices.
//!
//! A [`Request`] says what stream we would like. `find` turns its name into devices, and `request`
//! tries the nearest formats and buffer sizes that they offer, until `stream` has built one. A
//! [`Supervisor`] does all that on a thread of its own, and does it again whenever the stream fails,
//! which the callbacks tell it through a `Watch`. Nothing else here runs in a callback but the few
//! lines that hand it to [`crate::audio`].

mod find;
mod request;
mod stream;
mod supervisor;
mod watch;

pub use find::{Device, Direction, inputs, outputs};
pub use request::Request;
pub use stream::{play, record};
pub use supervisor::Supervisor;
