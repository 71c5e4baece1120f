//! Real songs, read where Debian's openttd-openmsx installs them.
#![cfg(target_os = "linux")]

use crate::{heard, run};
use std::collections::HashMap;
use std::{fs, path::PathBuf};
use upbeat::{files::MidiFile, input::Midi};
use upbeat_testkit::{Room, listen::peak};

fn songs() -> Vec<PathBuf> {
    let folder = fs::read_dir("/usr/share/games/openttd/baseset/openmsx");
    let paths = folder.expect("openttd-openmsx is missing; try `cargo xtask test`");
    let songs = paths.map(|entry| entry.unwrap().path());
    let songs: Vec<_> = songs.filter(|path| path.extension() == Some("mid".as_ref())).collect();
    assert!(songs.len() >= 31);
    songs
}

/// The time of each note-on in a well-formed file, by a reader that shares nothing with Upbeat's.
fn onsets(bytes: &[u8]) -> Vec<f64> {
    let big = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
    let varying = |bytes: &mut &[u8]| {
        let digits = bytes.split_off(..=bytes.iter().position(|&byte| byte < 0x80).unwrap());
        digits.unwrap().iter().fold(0, |sum, &byte| sum << 7 | usize::from(byte & 0x7f))
    };
    // Each tick with a new tempo, or with none for a note.
    let mut events = Vec::new();
    let mut rest = &bytes[14..];
    while rest.starts_with(b"MTrk") {
        let mut track = &rest[8..][..big(&rest[4..8])];
        let mut tick = 0;
        let mut status = 0;
        rest = &rest[8 + track.len()..];
        while !track.is_empty() {
            tick += varying(&mut track);
            if track[0] >= 0x80 {
                status = *track.split_off_first().unwrap();
            }
            let meta = (status == 0xff).then(|| *track.split_off_first().unwrap());
            let length = match status {
                0xf0.. => varying(&mut track),
                0xc0..0xe0 => 1,
                _ => 2,
            };
            let data = track.split_off(..length).unwrap();
            if meta == Some(0x51) || (status >> 4 == 9 && data[1] > 0) {
                events.push((tick, meta.map(|_| big(data))));
            }
        }
    }
    events.sort_by_key(|(tick, _)| *tick);
    let mut last = 0;
    let mut tempo = 500_000;
    let mut total = 0;
    let times = events.into_iter().filter_map(|(tick, change)| {
        total += (tick - last) * tempo;
        last = tick;
        tempo = change.unwrap_or(tempo);
        change.is_none().then(|| total as f64 / 1e6 / big(&bytes[12..14]) as f64)
    });
    times.collect()
}

#[test]
fn every_note_of_every_song_is_read_at_its_time() {
    for song in songs() {
        let file = MidiFile::load(&song).unwrap();
        let expected = onsets(&fs::read(&song).unwrap());
        let notes = file.messages().iter().filter(|(_, midi)| matches!(midi, Midi::NoteOn { .. }));
        let errors: Vec<_> =
            notes.zip(&expected).map(|((at, _), time)| (at - time).abs()).collect();
        assert!(errors.len() == expected.len() && errors.iter().all(|&e| e < 1e-9), "{song:?}");
        assert!(file.warnings().is_empty(), "{song:?}: {:?}", file.warnings());
    }
}

#[test]
fn each_song_opens_with_a_start_for_every_note_and_its_score_renders_the_same() {
    let room = Room::new();
    for song in songs() {
        let mut notes = onsets(&fs::read(&song).unwrap());
        let end = notes[0] + 3.0;
        notes.retain(|&time| time < end - 0.01);
        let options = format!("--duration {end} --sample-rate 24000 --save-score song.jsonl");
        run(&room, &format!("render {} -o song.wav {options}", song.display()), 0);

        let mut starts = HashMap::<i64, usize>::new();
        for line in room.read("song.jsonl").lines().filter(|line| line.contains(r#""op":"start""#))
        {
            let at = serde_json::from_str::<serde_json::Value>(line).unwrap()["at"].as_f64();
            *starts.entry((at.unwrap() * 24_000.0).round() as i64).or_default() += 1;
        }
        for chord in notes.chunk_by(|a, b| a == b) {
            let nearest = [f64::floor, f64::ceil].map(|round| round(chord[0] * 24_000.0) as i64);
            let started = nearest.iter().filter_map(|frame| starts.get(frame)).max();
            assert!(started >= Some(&chord.len()), "{song:?} at {} s", chord[0]);
        }

        run(&room, "render song.jsonl -o again.wav", 0);
        let sound = heard(&room, "song.wav");
        assert!(sound == heard(&room, "again.wav"), "{song:?}");
        assert!((0.01..=1.0).contains(&peak(&sound.concat())), "{song:?}");
    }
}
