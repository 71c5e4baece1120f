//! The examples as a player meets them: real keys, pointer and MIDI in, and a real sound server out.
#![cfg(target_os = "linux")]

mod demo;
mod recording;
mod saving;
mod windows;
