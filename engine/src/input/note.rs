/// A note that a player has struck.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// Its MIDI note number, where 60 is middle C.
    pub key: u8,
    /// Its MIDI channel, from 0. The computer's keys and the pointer play on 0.
    pub channel: u8,
    /// Its channel's program when it was struck.
    pub program: u8,
    /// How hard it was struck, from 0 to 1.
    pub velocity: f64,
    /// Its own aftertouch, from 0 to 1.
    pub pressure: f64,
    /// When it was struck.
    pub time: f64,
    pub(super) finger: Finger,
    pub(super) is_down: bool,
    /// Until when a note-off is that of the note that it was struck over.
    pub(super) overlap: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finger {
    Midi,
    Key(char),
    Pointer,
}

impl Note {
    /// A note struck at time 0 on channel 0, with a velocity from 0 to 1, as for testing a voice.
    pub const fn new(key: u8, velocity: f64) -> Self {
        Self {
            key,
            channel: 0,
            program: 0,
            velocity,
            pressure: 0.0,
            time: 0.0,
            finger: Finger::Midi,
            is_down: true,
            overlap: None,
        }
    }

    /// Its frequency, before any bend.
    pub fn hertz(&self) -> f64 {
        upbeat_graph::units::hertz(self.key)
    }

    /// Hands its voice to another key.
    pub(super) fn slide_to(&mut self, held: &Self) {
        self.key = held.key;
        self.finger = held.finger;
        self.pressure = held.pressure;
    }
}
