//! Tests in real browsers. Run them with `cargo xtask web test`.
//!
//! They belong to the package in `tools/xtask/web`, which drives the browsers. `harness/` is the
//! page that they load.
#![cfg(unix)]

mod devtools;
mod input;
mod laws;
mod live;
mod nodes;
mod playground;
mod renders;
mod sent;
mod session;
