//! Finding, opening and keeping cpal's devices. Nothing here runs in a callback but the few lines
//! that hand it to [`crate::audio`].

mod find;
mod keeper;
mod request;
mod stream;

pub use find::{Device, Direction, inputs, outputs};
pub use keeper::Keeper;
pub use request::Request;
pub use stream::{play, record};
