//! Audio devices and MIDI ports for Upbeat.
