//! Sound, WAV and MIDI files for Upbeat.
