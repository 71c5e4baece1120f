//! A MIDI file, made ready for the instrument.

use crate::instrument::DRUM_CHANNEL;
use std::collections::HashMap;
use upbeat::{files::MidiFile, input::Midi};

/// Seconds allowed for a released note to die away, and for a cymbal.
const NOTE_TAIL: f64 = 1.0;
const DRUM_TAIL: f64 = 2.0;
/// What a note of no length is given, so that it is heard.
const SHORTEST_NOTE: f64 = 0.015;

const SUSTAIN: u8 = 64;
const ALL_NOTES_OFF: u8 = 123;

pub struct Song {
    /// In time order, and leaving no key or pedal down.
    pub messages: Vec<(f64, Midi)>,
    /// The file's length, or longer if its last notes need that to die away.
    pub seconds: f64,
}

impl Song {
    pub fn new(file: &MidiFile) -> Self {
        let mut messages = file.messages().to_vec();
        lengthen_instant_notes(&mut messages);
        pair_overlapping_notes(&mut messages);
        let mut parts = [Held::default(); 16];
        let end = messages.last().map_or(0.0, |(time, _)| *time).max(file.duration());
        let mut seconds = end;
        let mut follow = |parts: &mut [Held; 16], &(time, message): &(f64, Midi)| {
            let part = &mut parts[usize::from(message.channel().unwrap_or(0))];
            seconds = seconds.max(time + part.tail_after(message));
        };
        messages.iter().for_each(|message| follow(&mut parts, message));
        for (channel, _) in (0..).zip(parts).filter(|(_, part)| part.sounding != 0) {
            for controller in [SUSTAIN, ALL_NOTES_OFF] {
                let lift = (end, Midi::Control { channel, controller, value: 0 });
                follow(&mut parts, &lift);
                messages.push(lift);
            }
        }
        Self { messages, seconds }
    }
}

/// One channel's keys, a bit for each.
#[derive(Clone, Copy, Default)]
struct Held {
    down: u128,
    sounding: u128,
    pedal: bool,
}

impl Held {
    /// Takes a message, and gives the seconds for which what it releases will ring.
    fn tail_after(&mut self, message: Midi) -> f64 {
        match message {
            Midi::NoteOn { channel: DRUM_CHANNEL, .. } => return DRUM_TAIL,
            Midi::NoteOn { key, .. } => self.down |= 1 << key,
            Midi::NoteOff { key, .. } => self.down &= !(1 << key),
            Midi::Control { controller: SUSTAIN, value, .. } => self.pedal = value >= 64,
            Midi::Control { controller: ALL_NOTES_OFF.., .. } => self.down = 0,
            _ => {}
        }
        let before = self.sounding;
        self.sounding = self.down | if self.pedal { before } else { 0 };
        if before & !self.sounding == 0 { 0.0 } else { NOTE_TAIL }
    }
}

fn lengthen_instant_notes(messages: &mut [(f64, Midi)]) {
    let mut struck = HashMap::new();
    for (time, message) in messages.iter_mut() {
        match *message {
            Midi::NoteOn { channel, key, .. } => _ = struck.insert((channel, key), *time),
            Midi::NoteOff { channel, key, .. } if struck.get(&(channel, key)) == Some(time) => {
                *time += SHORTEST_NOTE;
            }
            _ => {}
        }
    }
    messages.sort_by(|(a, _), (b, _)| a.total_cmp(b));
}

/// Where two notes on one key overlap, the end of the first would cut the second short, so it is
/// left out. That is safe only while the key has a note-off still to come for each note.
fn pair_overlapping_notes(messages: &mut Vec<(f64, Midi)>) {
    let step = |message: &Midi| match *message {
        Midi::NoteOn { channel, key, .. } => Some(((channel, key), 1)),
        Midi::NoteOff { channel, key, .. } => Some(((channel, key), -1)),
        _ => None,
    };
    let mut unmatched = HashMap::<_, i64>::new();
    let mut open = HashMap::<_, i64>::new();
    for (key, change) in messages.iter().filter_map(|(_, message)| step(message)) {
        let count = unmatched.entry(key).or_default();
        *count = (*count + change).max(0);
    }
    messages.retain(|(_, message)| {
        let Some((key, change)) = step(message) else { return true };
        let count = open.entry(key).or_default();
        *count = (*count + change).max(0);
        change > 0 || *count == 0 || unmatched[&key] > 0
    });
}
