//! The upbeat command: renders and plays scores and MIDI files.

fn main() {}
