//! The built-in instrument, through MIDI files that are made here.

use crate::{heard, room_with, run};
use upbeat::units::{hertz, to_decibels};
use upbeat_testkit::listen::{level, peak, pitch};

const RATE: u32 = 32_000;
/// A plain wave with no vibrato, which holds its level.
const CLARINET: &[u8] = &[0xc0, 71];

type Event = (u32, Vec<u8>);

/// A file of these events, timed in milliseconds. Those at one time keep their order.
pub fn file(events: &[Event]) -> Vec<u8> {
    let mut events = events.to_vec();
    events.sort_by_key(|(time, _)| *time);
    let mut track = Vec::new();
    let mut now = 0;
    for (time, message) in events {
        let delta = time - std::mem::replace(&mut now, time);
        track.extend([14, 7].map(|shift| (delta >> shift) as u8 | 0x80));
        track.extend([delta as u8 & 0x7f].into_iter().chain(message));
    }
    track.extend([0, 0xff, 0x2f, 0]);
    [b"MThd\0\0\0\x06\0\0\0\x01\x01\xf4MTrk", &(track.len() as u32).to_be_bytes()[..], &track]
        .concat()
}

fn at(time: u32, message: &[u8]) -> Vec<Event> {
    vec![(time, message.into())]
}

pub fn note(channel: u8, key: u8, velocity: u8, start: u32, length: u32) -> Vec<Event> {
    vec![
        (start, vec![0x90 | channel, key, velocity]),
        (start + length, vec![0x80 | channel, key, 0]),
    ]
}

fn render(parts: &[Vec<Event>]) -> [Vec<f32>; 2] {
    let room = room_with("in.mid", file(&parts.concat()));
    run(&room, &format!("render in.mid -o out.wav --sample-rate {RATE}"), 0);
    heard(&room, "out.wav")
}

fn span(samples: &[f32], start: u32, length: u32) -> &[f32] {
    &samples[(start * RATE / 1_000) as usize..][..(length * RATE / 1_000) as usize]
}

/// Decibels of mean power.
fn loudness(samples: &[f32], start: u32, length: u32) -> f64 {
    let samples = span(samples, start, length);
    to_decibels(samples.iter().map(|x| x * x).sum::<f32>() / samples.len() as f32) / 2.0
}

#[test]
fn velocity_volume_and_expression_each_set_the_level() {
    let notes = (0..4).flat_map(|n| note(0, 69, if n == 1 { 50 } else { 100 }, 1_500 * n, 400));
    let knobs = [at(2_900, &[0xb0, 7, 50]), at(4_400, &[0xb0, 11, 64])].concat();
    let [left, _] = render(&[at(0, CLARINET), notes.collect(), knobs]);
    let [plain, soft, faded, both] = [0, 1, 2, 3].map(|n| loudness(&left, 1_500 * n + 100, 250));
    assert!(plain - soft > 9.0, "{plain} {soft}");
    assert!((plain - faded - 12.04).abs() < 0.1 && (faded - both - 11.9).abs() < 0.1);
}

#[test]
fn a_part_panned_to_one_side_is_absent_from_the_other() {
    let pans = [at(0, &[0xb0, 10, 0]), at(0, &[0xb1, 10, 127])].concat();
    let [left, right] = render(&[pans, note(0, 60, 100, 100, 200), note(1, 60, 100, 2_000, 200)]);
    assert!(loudness(&left, 100, 200) > loudness(&right, 100, 200) + 80.0);
    assert!(loudness(&right, 2_000, 200) > loudness(&left, 2_000, 200) + 80.0);
}

#[test]
fn the_wheel_bends_a_held_note_by_the_range_that_the_file_sets() {
    let range = [[0xb0, 101, 0], [0xb0, 100, 0], [0xb0, 6, 12]].map(|message| at(2_000, &message));
    let vibraphone = at(0, &[0xc0, 11]);
    let [left, _] =
        render(&[vibraphone, note(0, 57, 127, 0, 3_000), at(1_000, &[0xe0, 0, 0]), range.concat()]);
    for (start, key) in [(700, 57), (1_700, 55), (2_700, 45)] {
        let found = pitch(span(&left, start, 300), RATE);
        assert!((found / hertz(key) - 1.0).abs() < 0.003, "{found} Hz for key {key}");
    }
}

#[test]
fn the_pedal_holds_released_notes_and_the_file_is_long_enough_for_them_to_end() {
    let pedal = [at(1_900, &[0xb0, 64, 127]), at(3_500, &[0xb0, 64, 0])].concat();
    let [left, _] =
        render(&[at(0, CLARINET), note(0, 69, 99, 0, 200), note(0, 69, 99, 2_000, 200), pedal]);
    assert!(loudness(&left, 3_000, 200) > loudness(&left, 1_000, 200) + 50.0);
    assert!(left.len() == 144_000 && peak(span(&left, 4_400, 100)) < 1e-4);
}

#[test]
fn notes_that_overlap_have_no_length_or_never_end_are_all_heard() {
    let overlapping = [note(0, 69, 99, 0, 510), note(0, 69, 99, 500, 1_000)].concat();
    let endless = [at(4_000, &[0x90, 60, 99]), at(4_500, &[0xff, 1, 0])].concat();
    let [left, _] = render(&[at(0, CLARINET), overlapping, note(0, 62, 99, 3_000, 0), endless]);
    assert!(
        [(1_300, 100), (3_000, 40), (4_400, 100)]
            .iter()
            .all(|&(at, ms)| loudness(&left, at, ms) > -40.0)
    );
    assert!(left.len() == 176_000 && peak(span(&left, 5_400, 100)) < 1e-4);
}

#[test]
fn a_file_keeps_its_closing_rest_and_an_empty_one_is_no_error() {
    assert_eq!(render(&[note(0, 60, 99, 0, 500), at(3_000, &[0xff, 1, 0])])[0].len(), 96_000);
    assert!(render(&[])[0].is_empty());
}

#[test]
fn every_program_is_about_as_loud_as_the_others_and_families_differ() {
    let parts: Vec<_> = (0..128u8)
        .map(|program| {
            let start = 400 * u32::from(program);
            let silence = at(start + 310, &[0xb0, 120, 0]);
            [at(start, &[0xc0, program]), note(0, 60, 100, start, 300), silence].concat()
        })
        .collect();
    let [left, _] = render(&parts);
    // The sound effects and percussion at the end have neither a pitch nor a steady level.
    for program in 0..112 {
        let loudness = loudness(&left, 400 * program, 300);
        assert!((-35.0..-24.0).contains(&loudness), "program {program}: {loudness} dB");
    }
    let spectrum = |program: u32| {
        let sound = span(&left, 400 * program + 100, 200);
        let levels: Vec<_> =
            (1..=8).map(|n| level(sound, hertz(60) * f64::from(n), RATE)).collect();
        let whole = levels.iter().map(|level| level * level).sum::<f64>().sqrt();
        levels.into_iter().map(move |level| level / whole)
    };
    // Piano, vibraphone, organ, guitar, trumpet, oboe, clarinet and flute.
    let families = [0, 11, 16, 25, 56, 68, 71, 73];
    for (a, b) in families.iter().flat_map(|&a| families.map(|b| (a, b))).filter(|(a, b)| a < b) {
        let distance: f64 = spectrum(a).zip(spectrum(b)).map(|(a, b)| (a - b).abs()).sum();
        assert!(distance > 0.25, "programs {a} and {b}: {distance}");
    }
}

#[test]
fn every_drum_sounds_with_no_note_off_and_the_kit_spans_the_spectrum() {
    let hits: Vec<_> = (35..=81)
        .flat_map(|key| {
            let start = 300 * u32::from(key - 35);
            [at(start, &[0x99, key, 100]), at(start + 260, &[0xb9, 120, 0])].concat()
        })
        .collect();
    let [left, _] = render(&[hits]);
    let hit = |key: u32| span(&left, 300 * (key - 35), 250);
    assert!((35..=81).all(|key| (0.012..0.4).contains(&peak(hit(key)))));
    let crossings =
        |key| hit(key)[..1_600].windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count();
    let [kick, snare, hat] = [36, 38, 42].map(crossings);
    assert!(4 * kick < snare && 3 * snare < 2 * hat, "{kick} {snare} {hat}");
}

#[test]
fn closing_the_hi_hat_chokes_it() {
    let hits = [at(0, &[0x99, 46, 100]), at(2_000, &[0x99, 46, 100]), at(2_020, &[0x99, 44, 1])];
    let [left, _] = render(&hits);
    assert!(loudness(&left, 40, 100) > loudness(&left, 2_040, 100) + 15.0);
}

#[test]
fn hundreds_of_notes_at_full_force_do_not_clip() {
    let chords =
        (0..16).flat_map(|channel| (40..60).map(move |key| note(channel, key, 127, 0, 200)));
    let loudest = render(&chords.collect::<Vec<_>>()).map(|channel| peak(&channel));
    assert!(loudest.iter().all(|peak| (0.9..=1.0).contains(peak)), "{loudest:?}");
}
