use super::channel::controller::{ALL_NOTES_OFF, ALL_SOUND_OFF, RESET};
use super::note::{Finger, Note};
use super::{Channel, Input, Key, Midi, Pointer};
use crate::Env;
use upbeat_graph::signal::Signal;
use upbeat_graph::voices::{Polyphony, Steal, Voices};

/// The computer's keys as a piano, in semitones up from C: the home row is the white keys.
const PIANO: &str = "awsedftgyhujkolp;'";
/// The velocity of keys and pointers, which sense none.
const PLAIN_VELOCITY: u8 = 100;

/// The most seconds by which a note is taken to run into the next one of the same key.
const MOST_OVERLAP: f64 = 0.2;

/// Notes that are kept for a first `each`, by keys that may be wanted only for what is held.
const MOST_UNPLAYED: usize = 4_096;

/// Tracks notes from MIDI ports and files, the computer's keyboard and the pointer, and plays each
/// with a voice.
///
/// It follows each channel's sustain pedal, all-notes-off and all-sound-off. A key struck again
/// releases its earlier note, and if that note's own note-off follows at once, the new one sounds on.
/// Unplugging a port or losing focus releases what was held that way.
///
/// The keyboard's home row is a piano from middle C, and `z` and `x` shift it by octaves.
///
/// ```
/// # use upbeat_engine::{*, input::*}; use upbeat_graph::{param::*, signal::*};
/// let mut keys = Keys::new(16);
/// let piano = looping(move |env: &Env<Input>| {
///     keys.hear(env);
///     speaker(keys.each(|note, channel| {
///         triangle(note.hertz()).detune(channel.bend()).gain(adsr(0.005, 0.8, 0.3, 0.3).peak(0.2 * note.velocity))
///     }))
/// });
/// ```
pub struct Keys {
    voices: Voices<Note>,
    channels: Box<[Channel; 16]>,
    /// The keys that are down, oldest first, whether or not each has a voice.
    held: Vec<Note>,
    is_legato: bool,
    /// The note of the piano's first key.
    lowest: u8,
    pointed_key: Box<dyn Fn(Pointer) -> Option<u8> + Send + Sync>,
    /// The key under the pointer, while its button is down.
    pointed: Option<Option<u8>>,
}

impl Keys {
    /// Room for `limit` notes to sound at once.
    pub fn new(limit: usize) -> Self {
        Self {
            voices: Voices::new(limit),
            channels: Box::default(),
            held: Vec::new(),
            is_legato: false,
            lowest: 60,
            pointed_key: Box::new(|_| None),
            pointed: None,
        }
    }

    /// Chooses which voice gives way at the limit.
    #[must_use]
    pub fn stealing(self, steal: Steal) -> Self {
        Self { voices: self.voices.stealing(steal), ..self }
    }

    /// Plays one note at a time on each channel. A key struck while another is down moves that voice
    /// to its pitch, with no new attack, and lifting it goes back to the latest key that is still down.
    ///
    /// Pass the pitch through [`portamento`](upbeat_graph::param::portamento) to slide.
    #[must_use]
    pub fn legato(self) -> Self {
        Self { is_legato: true, ..self }
    }

    /// Lets the pointer play: while its button is down, it holds the note that `key` finds under it.
    #[must_use]
    pub fn pointing(self, key: impl Fn(Pointer) -> Option<u8> + Send + Sync + 'static) -> Self {
        Self { pointed_key: Box::new(key), ..self }
    }

    /// Takes in this frame's trigger, if there is one.
    pub fn hear<T: Clone + Into<Input>, W>(&mut self, env: &Env<T, W>) {
        if let Some(trigger) = &env.trigger {
            self.apply(env.now, trigger.clone());
        }
    }

    /// Takes in something that happened at `time`. With triggers of your own, pass those that are
    /// input, and `env.now`.
    pub fn apply(&mut self, time: f64, input: impl Into<Input>) {
        match input.into() {
            Input::Midi(message) => self.apply_midi(time, message),
            Input::Unplugged => {
                self.channels.iter_mut().for_each(|channel| channel.set(RESET, 0));
                self.lift(time, |note| note.finger == Finger::Midi);
            }
            Input::FocusLost => {
                self.pointed = None;
                self.lift(time, |note| note.finger != Finger::Midi);
            }
            Input::KeyDown(Key::Char('z')) if self.lowest >= 12 => self.lowest -= 12,
            Input::KeyDown(Key::Char('x')) if self.lowest <= 96 => self.lowest += 12,
            Input::KeyDown(Key::Char(letter)) => {
                if let Some(semitones) = PIANO.find(letter) {
                    self.strike(
                        time,
                        Finger::Key(letter),
                        0,
                        self.lowest + semitones as u8,
                        PLAIN_VELOCITY,
                    );
                }
            }
            Input::KeyUp(Key::Char(letter)) => {
                self.lift(time, |note| note.finger == Finger::Key(letter))
            }
            Input::PointerDown(pointer) => self.point(time, Some((self.pointed_key)(pointer))),
            Input::PointerMove(pointer) if self.pointed.is_some() => {
                self.point(time, pointer.down.then(|| (self.pointed_key)(pointer)));
            }
            Input::PointerUp(_) => self.point(time, None),
            _ => {}
        }
    }

    /// Fades out, with no release, the notes that `chosen` picks, as a closed hi-hat chokes an open one.
    pub fn stop_where(&mut self, time: f64, mut chosen: impl FnMut(&Note) -> bool) {
        self.held.retain(|note| !chosen(note));
        self.voices.notes_mut().filter(|note| chosen(note)).for_each(|note| note.is_down = false);
        self.voices.stop_where(time, chosen);
    }

    /// Silences everything at `time`, and lifts every pedal and wheel.
    pub fn panic(&mut self, time: f64) {
        self.channels.iter_mut().for_each(|channel| channel.set(RESET, 0));
        self.stop_where(time, |_| true);
    }

    /// A channel's controllers, counting channels from 0 to 15.
    pub fn channel(&self, channel: u8) -> Channel {
        self.channels[usize::from(channel & 15)]
    }

    /// The notes that are sounding, tails included.
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.voices.notes()
    }

    /// The keys that are down, in the order struck, as an arpeggiator wants them. It needs no
    /// [`each`](Self::each).
    pub fn held(&self) -> &[Note] {
        &self.held
    }

    /// The mix of a voice for each note. Call it in each frame.
    #[track_caller]
    pub fn each<S: Signal>(&mut self, mut voice: impl FnMut(Note, Channel) -> S) -> Polyphony<S> {
        self.voices.each(|note| voice(note, self.channels[usize::from(note.channel)]))
    }

    fn apply_midi(&mut self, time: f64, message: Midi) {
        let number = message.channel().unwrap_or(0) & 15;
        let on_channel = |note: &Note| note.channel == number;
        let channel = &mut self.channels[usize::from(number)];
        match message {
            Midi::NoteOn { key, velocity: velocity @ 1.., .. } => {
                self.strike(time, Finger::Midi, number, key, velocity)
            }
            Midi::NoteOn { key, .. } | Midi::NoteOff { key, .. } => {
                let is_this = |note: &Note| {
                    note.finger == Finger::Midi && on_channel(note) && note.key == key
                };
                let overlap = self
                    .held
                    .iter_mut()
                    .find(|note| is_this(note))
                    .and_then(|note| note.overlap.take());
                if overlap.is_none_or(|until| time >= until) {
                    self.lift(time, is_this);
                }
            }
            Midi::KeyPressure { key, pressure, .. } => {
                let pressed = self
                    .voices
                    .notes_mut()
                    .chain(&mut self.held)
                    .filter(|note| note.is_down && on_channel(note) && note.key == key);
                pressed.for_each(|note| note.pressure = f64::from(pressure) / 127.0);
            }
            Midi::ChannelPressure { pressure, .. } => channel.pressure = pressure,
            Midi::Program { program, .. } => channel.program = program,
            Midi::PitchBend { bend, .. } => channel.wheel = bend,
            Midi::Control { controller: ALL_SOUND_OFF, .. } => self.stop_where(time, on_channel),
            Midi::Control { controller: ALL_NOTES_OFF.., .. } => self.lift(time, on_channel),
            Midi::Control { controller, value, .. } => {
                channel.set(controller, value);
                self.lift(time, |_| false);
            }
            Midi::Reset => {
                self.panic(time);
                *self.channels = Default::default();
            }
            _ => {}
        }
    }

    fn strike(&mut self, time: f64, finger: Finger, channel: u8, key: u8, velocity: u8) {
        let program = self.channel(channel).program;
        let velocity = f64::from(velocity) / 127.0;
        let struck = Note { channel, program, time, finger, ..Note::new(key, velocity) };
        let earlier = self.held.iter().position(|note| (note.channel, note.key) == (channel, key));
        let earlier =
            earlier.map(|index| self.held.remove(index)).filter(|note| note.finger == finger);
        // Counting note-offs would leave a note stuck when one is lost, so only a prompt one is the earlier note's.
        let overlap = earlier.map(|note| time + ((time - note.time) / 2.0).min(MOST_OVERLAP));
        self.held.push(Note { overlap, ..struck });
        let is_legato = self.is_legato;
        if is_legato
            && let Some(note) =
                self.voices.notes_mut().find(|note| note.is_down && note.channel == channel)
        {
            return note.slide_to(&struck);
        }
        self.voices
            .release_where(time, |note| note.channel == channel && (is_legato || note.key == key));
        self.voices.start(time, struck);
        self.voices.forget_unplayed(MOST_UNPLAYED);
    }

    /// Lifts the chosen keys, and releases every note that neither a key nor a pedal now holds.
    fn lift(&mut self, time: f64, chosen: impl Fn(&Note) -> bool) {
        self.held.retain(|note| !chosen(note));
        for note in self.voices.notes_mut().filter(|note| note.is_down && chosen(note)) {
            match self.held.iter().rfind(|held| self.is_legato && held.channel == note.channel) {
                Some(held) => note.slide_to(held),
                None => note.is_down = false,
            }
        }
        let channels = &self.channels;
        self.voices.release_where(time, |note| {
            !note.is_down && !channels[usize::from(note.channel)].is_sustaining()
        });
        Voices::leave_to_pedal(&mut self.voices, time, |note| !note.is_down);
    }

    fn point(&mut self, time: f64, pointed: Option<Option<u8>>) {
        if std::mem::replace(&mut self.pointed, pointed) != pointed {
            self.lift(time, |note| note.finger == Finger::Pointer);
            if let Some(Some(key)) = pointed {
                self.strike(time, Finger::Pointer, 0, key, PLAIN_VELOCITY);
            }
        }
    }
}

impl std::fmt::Debug for Keys {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Keys").field("held", &self.held).finish_non_exhaustive()
    }
}
