//! Tests in real browsers. Run them with `cargo xtask web test`.
#![cfg(unix)]

mod devtools;
mod input;
mod live;
mod nodes;
mod playground;
mod renders;
mod session;
