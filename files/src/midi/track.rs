//! Finding tracks and reading their events. midly reads each event; the chunks are walked here,
//! because it passes over damage without a word.

use crate::malformed;
use midly::{EventIter, MetaMessage, MidiMessage, TrackEventKind};
use upbeat_engine::input::Midi;
use upbeat_score::Error;

const MOST_WARNINGS: usize = 20;

/// Steps, each with its tick.
pub(super) type Track = Vec<(u64, TrackEvent)>;

pub(super) enum TrackEvent {
    Message(Midi),
    /// Microseconds in a beat.
    Tempo(u32),
    End,
}

pub(super) fn read_all(mut rest: &[u8], promised: usize, warnings: &mut Vec<Error>) -> Vec<Track> {
    let mut warn = |cause: String| {
        if warnings.len() < MOST_WARNINGS {
            warnings.push(malformed(cause));
        }
    };
    let mut tracks = Vec::new();
    while !rest.is_empty() {
        if let Some([_, _, _, _, body @ ..]) = rest.strip_prefix(b"MTrk") {
            // A size counts only if it ends where the file does, or where another chunk begins.
            let stated = after_chunk(rest).filter(|after| after.is_empty() || has_id(after));
            let length = stated.map(|after| body.len() - after.len()).or_else(|| next_track(body));
            let events = &body[..length.unwrap_or(body.len())];
            let (track, unread) = read(events);
            tracks.push(track);
            rest = &body[events.len() - unread.unwrap_or(0)..];
            if unread.is_none() {
                warn(format!(
                    "track {} is cut short or damaged; it plays up to there",
                    tracks.len()
                ));
            }
        } else if let Some(after) = after_chunk(rest).filter(|_| has_id(rest)) {
            rest = after;
        } else {
            let (stray, after) =
                rest.split_at(next_track(&rest[1..]).map_or(rest.len(), |n| n + 1));
            if stray.iter().any(|byte| !matches!(byte, 0 | 0x1a)) {
                let bytes = stray.len();
                let track = tracks.len();
                warn(format!(
                    "{bytes} bytes after track {track} belong to no track, and are not played"
                ));
            }
            rest = after;
        }
    }
    if tracks.len() < promised {
        warn(format!("it is cut short: it holds {} of its {promised} tracks", tracks.len()));
    }
    tracks
}

pub(super) fn next_track(bytes: &[u8]) -> Option<usize> {
    bytes.windows(4).position(|id| id == b"MTrk")
}

fn has_id(bytes: &[u8]) -> bool {
    bytes.first_chunk::<4>().is_some_and(|id| id.iter().all(|byte| matches!(byte, b' '..=b'~')))
}

fn after_chunk(bytes: &[u8]) -> Option<&[u8]> {
    let (size, body) = bytes.get(4..)?.split_first_chunk()?;
    body.get(u32::from_be_bytes(*size) as usize..)
}

/// The track, and how many bytes follow its end mark if it has one.
fn read(mut bytes: &[u8]) -> (Track, Option<usize>) {
    let mut track = Vec::new();
    let mut tick = 0;
    let mut status = None;
    let unread = loop {
        // Many files rely on running status lasting through meta and system exclusive events.
        let mut events = EventIter::new(bytes);
        *events.running_status_mut() = status;
        let Some(Ok(event)) = events.next() else {
            let Some((delta, after)) = skip_system_message(bytes) else { break None };
            tick += delta;
            bytes = after;
            continue;
        };
        bytes = events.unread();
        status = events.running_status().or(status);
        tick += u64::from(event.delta.as_int());
        match event.kind {
            TrackEventKind::Midi { channel, message } => {
                track.push((tick, TrackEvent::Message(convert(channel.into(), message))));
            }
            TrackEventKind::Meta(MetaMessage::Tempo(micros)) if micros > 0 => {
                track.push((tick, TrackEvent::Tempo(micros.into())));
            }
            TrackEventKind::Meta(MetaMessage::EndOfTrack) => break Some(bytes.len()),
            _ => {}
        }
    };
    track.push((tick, TrackEvent::End));
    (track, unread)
}

/// Clock and the like do not belong in a file, but recorders leave them there.
fn skip_system_message(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (delta, event) = bytes.split_at(bytes.iter().take(4).position(|&byte| byte < 0x80)? + 1);
    let length = match event.first()? {
        0xf1 | 0xf3 => 2,
        0xf2 => 3,
        0xf4..=0xf6 | 0xf8..=0xfe => 1,
        _ => return None,
    };
    let delta = delta.iter().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f));
    Some((delta, event.get(length..)?))
}

fn convert(channel: u8, message: MidiMessage) -> Midi {
    match message {
        MidiMessage::NoteOn { key, vel } if vel > 0 => {
            Midi::NoteOn { channel, key: key.into(), velocity: vel.into() }
        }
        MidiMessage::NoteOn { key, vel } | MidiMessage::NoteOff { key, vel } => {
            Midi::NoteOff { channel, key: key.into(), velocity: vel.into() }
        }
        MidiMessage::Aftertouch { key, vel } => {
            Midi::KeyPressure { channel, key: key.into(), pressure: vel.into() }
        }
        MidiMessage::ChannelAftertouch { vel } => {
            Midi::ChannelPressure { channel, pressure: vel.into() }
        }
        MidiMessage::Controller { controller, value } => {
            Midi::Control { channel, controller: controller.into(), value: value.into() }
        }
        MidiMessage::ProgramChange { program } => {
            Midi::Program { channel, program: program.into() }
        }
        MidiMessage::PitchBend { bend } => Midi::PitchBend { channel, bend: bend.as_int() },
    }
}
