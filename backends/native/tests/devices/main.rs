//! The back end against real sound and MIDI servers.
#![cfg(target_os = "linux")]

mod clicks;
mod driver;
mod finding;
mod microphone;
#[cfg(feature = "jack")]
mod midi;
mod playing;
mod recovery;
mod scenes;
