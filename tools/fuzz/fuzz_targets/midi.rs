//! Any bytes are refused, or give messages in time order within the file's duration.

#![no_main]

use upbeat_files::MidiFile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(file) = MidiFile::parse(bytes) {
        let times = file.messages().iter().map(|(at, _)| *at);
        assert!([0.0].into_iter().chain(times).chain([file.duration()]).is_sorted());
    }
});
