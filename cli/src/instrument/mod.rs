//! A General MIDI instrument, as an ordinary scene. It plays MIDI files and ports alike.
//!
//! Each of the sixteen channels keeps its own notes and controllers. A channel's program picks a
//! `patch`, the settings of one synthesiser voice, from the table in `programs`. Channel 10 plays the
//! `drums` instead.

mod drums;
mod patch;
mod programs;

use patch::Patch;
use upbeat::prelude::*;

pub const DRUM_CHANNEL: u8 = 9;
/// Voices on each channel, release tails included.
const VOICES: usize = 48;
/// Seconds that a wheel or knob takes to move, so that its steps are not heard.
const SMOOTHING: f64 = 0.004;
/// Leaves room for a full band, so that the limiter has little to do.
const MASTER: f64 = 0.2;
const REVERB: f64 = 0.16;
const CEILING: f64 = 0.95;
const FINAL_FADE: f64 = 0.05;

/// The instrument. Given a `length` in seconds, it fades out just before then and ends.
pub fn scene(length: Option<f64>) -> BoxedScene<Input> {
    let patches: Vec<_> = (0..128).map(programs::patch).collect();
    let room = Room::new(1.0);
    let mut parts: [_; 16] = std::array::from_fn(|index| Part::new(index as u8));
    let scene = looping(move |env: &Env<Input>| {
        if let Some(input) = env.trigger {
            parts.iter_mut().for_each(|part| part.hear(env.now, input));
        }
        let band = parts.each_mut().map(|part| part.signal(&patches));
        let level = match length {
            Some(length) => {
                envelope(MASTER).wait((length - FINAL_FADE).max(0.0)).ramp(0.0, FINAL_FADE)
            }
            None => envelope(MASTER).ramp(MASTER, 0.0),
        };
        // The final fade has silenced its tail.
        speaker(band.reverb(&room, REVERB).cut().gain(level).limit(CEILING))
    });
    scene.lasting(length.unwrap_or(f64::INFINITY)).boxed()
}

/// One MIDI channel, with a fader and a pan pot of its own.
struct Part {
    channel: u8,
    keys: Keys,
}

impl Part {
    fn new(channel: u8) -> Self {
        Self { channel, keys: Keys::new(VOICES) }
    }

    fn hear(&mut self, now: f64, input: Input) {
        match input {
            Input::Midi(message) if message.channel().is_some_and(|to| to != self.channel) => {}
            // A drum rings for as long as it rings, and many players never release one.
            Input::Midi(Midi::NoteOn { channel: DRUM_CHANNEL, key, velocity: 1.. }) => {
                self.keys.stop_where(now, |ringing| drums::chokes(key, ringing.key));
                self.keys.apply(now, input);
                self.keys.apply(now, Midi::NoteOff { channel: DRUM_CHANNEL, key, velocity: 0 });
            }
            _ => self.keys.apply(now, input),
        }
    }

    fn signal(&mut self, patches: &[Patch]) -> impl Signal + use<> {
        let controls = self.keys.channel(self.channel);
        let gain = glide(controls.gain(), SMOOTHING);
        let pan = glide(controls.pan(), SMOOTHING);
        // Each arm pans for itself: a mono part is placed, and the kit's own spread is shifted.
        if self.channel == DRUM_CHANNEL {
            return Either::Left(self.keys.each(|note, _| drums::voice(note)).gain(gain).pan(pan));
        }
        let voices = self
            .keys
            .each(|note, channel| patches[usize::from(note.program & 127)].voice(note, channel));
        Either::Right(voices.gain(gain).pan(pan))
    }
}

/// A note's amplitude. The curve is gentler than General MIDI's square, as soft notes are duller too.
fn strength(note: Note) -> f64 {
    note.velocity.powf(1.6)
}
