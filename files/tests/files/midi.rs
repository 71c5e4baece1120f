use crate::seeded;
use proptest::{prelude::*, sample::Index};
use upbeat_engine::input::Midi;
use upbeat_files::MidiFile;
use upbeat_score::ErrorKind;

const END: &[u8] = &[0, 0xff, 0x2f, 0];
/// Two notes of 100 ticks, the second by running status.
const NOTES: &[u8] = &[0, 0x90, 60, 99, 100, 60, 0, 0, 62, 99, 100, 62, 0];

fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_be_bytes(), body].concat()
}

fn file(kind: u8, division: [u8; 2], tracks: &[&[u8]]) -> Vec<u8> {
    let mut bytes = chunk(b"MThd", &[0, kind, 0, tracks.len() as u8, division[0], division[1]]);
    bytes.extend(tracks.iter().flat_map(|track| chunk(b"MTrk", &[track, END].concat())));
    bytes
}

/// At 100 ticks a beat.
fn song(tracks: &[&[u8]]) -> Vec<u8> {
    file(1, [0, 100], tracks)
}

fn tempo(delta: u8, micros: u32) -> Vec<u8> {
    [&[delta, 0xff, 0x51, 3], &micros.to_be_bytes()[1..]].concat()
}

/// Each note's onset in milliseconds, the length, and the number of warnings.
fn heard(bytes: &[u8]) -> (Vec<u32>, u32, usize) {
    let file = MidiFile::parse(bytes).unwrap();
    let millis = |seconds: f64| (seconds * 1e3).round() as u32;
    let notes = file.messages().iter().filter(|(_, midi)| matches!(midi, Midi::NoteOn { .. }));
    (notes.map(|(at, _)| millis(*at)).collect(), millis(file.duration()), file.warnings().len())
}

#[test]
fn each_channel_message_reads_as_it_does_from_a_port() {
    let messages: [&[u8]; 8] = [
        &[0x81, 60, 5],
        &[0x92, 60, 5],
        &[0x92, 60, 0],
        &[0xa3, 60, 5],
        &[0xb4, 7, 5],
        &[0xc5, 9],
        &[0xd6, 9],
        &[0xef, 1, 2],
    ];
    let track: Vec<u8> = messages.iter().flat_map(|bytes| [&[0], *bytes].concat()).collect();
    let expected = messages.map(|bytes| (0.0, Midi::parse(bytes).unwrap()));
    assert_eq!(MidiFile::parse(&song(&[&track])).unwrap().messages(), expected);
}

#[test]
fn a_tempo_change_on_any_track_applies_to_all() {
    let slower = tempo(50, 1_000_000);
    assert_eq!(heard(&song(&[NOTES, &slower])), (vec![0, 750], 1_750, 0));
}

#[test]
fn the_tracks_of_type_two_play_in_turn_each_at_its_own_tempo() {
    let quick = [&tempo(0, 100_000), NOTES].concat();
    assert_eq!(heard(&file(2, [0, 100], &[&quick, NOTES])), (vec![0, 100, 200, 700], 1_200, 0));
}

#[test]
fn smpte_time_ignores_tempo() {
    let track = [&tempo(0, 100_000), NOTES].concat();
    assert_eq!(heard(&file(0, [-25i8 as u8, 40], &[&track])), (vec![0, 100], 200, 0));
    assert_eq!(heard(&file(0, [-29i8 as u8, 1], &[&track])), (vec![0, 3_337], 6_673, 0));
}

#[test]
fn a_rest_before_the_end_mark_counts_and_an_empty_file_is_silence() {
    assert_eq!(heard(&song(&[&[NOTES, &[100, 0xff, 1, 0]].concat()])).1, 1_500);
    assert_eq!(heard(&song(&[&[]])), (vec![], 0, 0));
}

#[test]
fn odd_but_whole_files_play_in_full_with_no_warning() {
    let clean = song(&[NOTES, NOTES]);
    let interrupted = |event: &[u8]| song(&[&[&NOTES[..7], event, &NOTES[7..]].concat(), NOTES]);
    let sized = |size: u32| [&clean[..18], &size.to_be_bytes(), &clean[22..]].concat();
    let little = (clean.len() as u32).to_le_bytes();
    let forms = [
        interrupted(&[0, 0xff, 1, 2, b'h', b'i']),
        interrupted(&[0, 0xf0, 2, 0x7e, 0xf7]),
        interrupted(&[0x80, 0x80, 0x80, 0, 0xf8, 0, 0xf2, 1, 1]),
        interrupted(&tempo(0, 0)),
        [&clean[..14], &chunk(b"Junk", b"MTrk"), &clean[14..]].concat(),
        [&clean[..], &[0x1a; 20]].concat(),
        [b"RIFF\0\0\0\0RMIDdata", &little[..], &clean, b"LIST\x04\0\0\0INFO"].concat(),
        [b"RIFF\0\0\0\0RMIDdata\0\0\0\0", &clean[..]].concat(),
        sized(0),
        sized(9),
        sized(42),
        sized(u32::MAX),
    ];
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(heard(form), (vec![0, 0, 500, 500], 1_000, 0), "form {index}");
    }
}

#[test]
fn a_file_cut_anywhere_plays_what_is_there_and_says_so() {
    let whole = song(&[NOTES, NOTES]);
    // The very last byte only says that the end mark holds nothing.
    for cut in 14..whole.len() - 1 {
        let (notes, _, warnings) = heard(&whole[..cut]);
        let expected = [26, 32, 51, 57].iter().filter(|&&end| end <= cut).count();
        assert!(notes.len() == expected && warnings > 0, "cut at {cut}");
    }
}

#[test]
fn notes_after_an_early_end_mark_are_not_dropped_silently() {
    assert_eq!(heard(&song(&[&[NOTES, END, NOTES].concat()])), (vec![0, 500], 1_000, 1));
}

#[test]
fn what_cannot_be_played_is_refused_with_its_cause() {
    let ages = [&tempo(0, 0xff_ffff)[..], &[0xff, 0xff, 0xff, 0x7f, 0xc0, 0]].concat();
    let faults = [
        (b"hello".to_vec(), ErrorKind::Malformed, "not a MIDI file"),
        (song(&[])[..9].to_vec(), ErrorKind::Malformed, "cut short in its header"),
        (file(1, [0, 0], &[NOTES]), ErrorKind::Malformed, "no length"),
        (file(1, [0, 1], &[&ages]), ErrorKind::Limit, "the limit is 315360000"),
        (vec![0; MidiFile::MOST_BYTES + 1], ErrorKind::Limit, "bytes"),
    ];
    for (bytes, kind, cause) in faults {
        let error = MidiFile::parse(&bytes).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(cause), "{error:?}");
    }
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn onsets_are_the_sum_of_the_ticks_before_them(
        steps in prop::collection::vec((0..128u8, 1..0xff_ffffu32), 1..20),
    ) {
        let tempos: Vec<_> = steps.iter().flat_map(|&(delta, micros)| tempo(delta, micros)).collect();
        let notes: Vec<_> = steps.iter().flat_map(|&(delta, _)| [delta, 0x90, 60, 1]).collect();
        let file = MidiFile::parse(&song(&[&notes, &tempos]))?;
        prop_assert_eq!(file.messages().len(), steps.len());
        let mut total = 0;
        let mut beat = 500_000;
        for (&(delta, micros), (at, _)) in steps.iter().zip(file.messages()) {
            total += u64::from(delta) * beat;
            beat = micros.into();
            prop_assert!((at - total as f64 / 1e8).abs() < 1e-9);
        }
    }

    #[test]
    fn any_damage_gives_an_error_or_messages_in_order(
        edits in prop::collection::vec(any::<(Index, u8)>(), 1..6),
    ) {
        let mut bytes = song(&[NOTES, &[&tempo(9, 400_000), NOTES].concat()]);
        edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        if let Ok(file) = MidiFile::parse(&bytes) {
            let times = file.messages().iter().map(|(at, _)| *at);
            prop_assert!([0.0].into_iter().chain(times).chain([file.duration()]).is_sorted());
        }
    }
}
