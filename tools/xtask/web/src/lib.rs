//! Binds, serves and drives Upbeat's pages, for `cargo xtask web` and the browser tests.

mod browser;
mod harness;
mod server;
pub mod site;

pub use browser::{Browser, Engine, plainly};
pub use harness::Harness;
pub use server::Server;

/// A chore's outcome. The error is printed for a person to read.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
