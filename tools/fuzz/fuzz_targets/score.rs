//! Any bytes are refused with a line number, or give a score that can be saved and read again.

#![no_main]

use upbeat_score::score::{Score, Writer};
use upbeat_score::{Error, shared::Sound};

fn read(bytes: &[u8]) -> Result<Score, Error> {
    Score::read(bytes, |_| Sound::new(8_000, vec![vec![0.5; 4]]))
}

fn save(score: &Score) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), score.format(), Some(score.frames())).unwrap();
    writer.write(&score.instructions().collect::<Vec<_>>()).unwrap();
    writer.into_inner()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match read(bytes) {
    Ok(score) => {
        let saved = save(&score);
        assert_eq!(save(&read(&saved).unwrap()), saved);
    }
    Err(error) => assert!(error.to_string().starts_with("line "), "{error}"),
});
