//! Binds, serves and drives Upbeat's pages, for `cargo xtask web` and the browser tests.
//!
//! [`site`] turns built wasm modules into a folder of pages, a [`Server`] serves it on loopback, and
//! a [`Browser`] opens it. A [`Harness`] is all three for the test page, whose tasks it can call.

mod browser;
mod harness;
mod server;
pub mod site;

pub use browser::{Browser, Engine, plainly};
pub use harness::Harness;
pub use server::Server;

/// A chore's outcome. The error is printed for a person to read.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
