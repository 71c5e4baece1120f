//! The renderer with its clock, guard and fade: all that must outlive a stream.

use super::PIECE;
use super::guard::Guard;
use super::microphone::InputReader;
use std::sync::{Arc, Mutex};
use std::time::Instant;
use triple_buffer::{Input, Output, triple_buffer};
use upbeat_render::Renderer;
use upbeat_score::{BLOCK, Error, Format};

const FADE_SECONDS: f64 = 0.02;
/// Silence that follows the fade through the device before it is let go, since devices understate
/// their latency.
const DRAIN_SECONDS: f64 = 0.05;
/// The time over which load is averaged.
const LOAD_SECONDS: f64 = 0.25;

/// What the scheduler wants.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mode {
    /// Silence with the clock stopped: before the first batch, and in a pause.
    #[default]
    Hold,
    Play,
    /// As `Hold`, and say when the last sound has left the device.
    Close,
}

/// How things stood at the start of a callback.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// The first frame that this callback will not have rendered.
    pub horizon: u64,
    pub advanced: Option<Instant>,
    pub latency: u64,
    pub moving: bool,
    pub drained: bool,
    pub load: f64,
    guard: Guard,
}

pub struct Transport {
    format: Format,
    renderer: Renderer,
    microphone: InputReader,
    modes: Output<Mode>,
    readings: Input<Reading>,
    reading: Reading,
    /// Read once in each callback, so that the horizon it published holds.
    playing: bool,
    /// Frames taken from the renderer.
    position: u64,
    /// From 0, silent, to `fade_frames`, full.
    fade: usize,
    fade_frames: usize,
    /// Frames of silence since the last sound.
    silence: u64,
}

/// The scheduler's end of a transport.
pub struct TransportControl {
    format: Format,
    transport: Arc<Mutex<Transport>>,
    modes: Input<Mode>,
    readings: Output<Reading>,
    reported: Guard,
}

pub fn transport(
    format: Format,
    renderer: Renderer,
    microphone: InputReader,
) -> (Arc<Mutex<Transport>>, TransportControl) {
    let (set_mode, modes) = triple_buffer(&Mode::default());
    let (readings, read) = triple_buffer(&Reading::default());
    let transport = Arc::new(Mutex::new(Transport {
        format,
        renderer,
        microphone,
        modes,
        readings,
        reading: Reading::default(),
        playing: false,
        position: 0,
        fade: 0,
        fade_frames: format.frames(FADE_SECONDS) as usize,
        silence: 0,
    }));
    let reported = Guard::default();
    (
        transport.clone(),
        TransportControl { format, transport, modes: set_mode, readings: read, reported },
    )
}

impl Transport {
    /// A new stream begins in the middle of the sound.
    pub(super) fn fade_in_again(&mut self) {
        self.fade = 0;
    }

    /// Begins a callback that will take at most `frames`, to be heard after `queued` others.
    ///
    /// The horizon is published before any rendering, so that the scheduler never aims at frames
    /// that are being rendered while it looks.
    pub(super) fn begin(&mut self, frames: usize, queued: u64, now: Instant) {
        let mode = *self.modes.read();
        self.playing = mode == Mode::Play;
        if self.playing && self.position == 0 {
            // The scene's first samples are its own business.
            self.fade = self.fade_frames;
        }
        let coming = self.audible(frames);
        let horizon = (self.position + coming as u64).next_multiple_of(BLOCK as u64);
        let reading = &mut self.reading;
        if horizon > reading.horizon || !reading.moving {
            reading.horizon = horizon.max(reading.horizon);
            reading.advanced = Some(now);
            // In a pause the queue fills with silence, and what was sounding comes out.
            let sounding = if coming > 0 { queued } else { queued.saturating_sub(self.silence) };
            reading.latency = reading.horizon - self.position + sounding;
        }
        reading.moving = coming > 0;
        let heard_out = self.silence >= queued + self.format.frames(DRAIN_SECONDS);
        reading.drained = mode == Mode::Close && (heard_out || self.position == 0);
        self.readings.write(*reading);
        self.microphone.begin(frames, coming > 0);
    }

    /// Writes the next interleaved frames.
    pub(super) fn render(&mut self, output: &mut [f32]) {
        let channels = self.format.channels();
        let frames = self.audible(output.len() / channels);
        let (sound, silence) = output.split_at_mut(frames * channels);
        for piece in sound.chunks_mut(PIECE * channels) {
            let frames = piece.len() / channels;
            self.renderer.process(self.microphone.read(frames), piece);
            self.reading.guard.check(piece, self.position, self.format);
            self.apply_fade(piece);
            self.position += frames as u64;
            self.silence = 0;
        }
        silence.fill(0.0);
        self.silence += (silence.len() / channels) as u64;
    }

    /// Notes that a callback of `length` seconds took `spent`.
    pub(super) fn note_load(&mut self, spent: f64, length: f64) {
        let weight = length / (length + LOAD_SECONDS);
        self.reading.load += weight * (spent / length - self.reading.load);
    }

    /// How many of the next `frames` come from the renderer.
    fn audible(&self, frames: usize) -> usize {
        if self.playing { frames } else { frames.min(self.fade) }
    }

    fn apply_fade(&mut self, samples: &mut [f32]) {
        for frame in samples.chunks_exact_mut(self.format.channels()) {
            if self.playing && self.fade == self.fade_frames {
                return;
            }
            self.fade = if self.playing { self.fade + 1 } else { self.fade - 1 };
            let x = self.fade as f32 / self.fade_frames as f32;
            let gain = x * x * (3.0 - 2.0 * x);
            frame.iter_mut().for_each(|sample| *sample *= gain);
        }
    }
}

impl TransportControl {
    pub fn set_mode(&mut self, mode: Mode) {
        self.modes.write(mode);
    }

    pub fn reading(&mut self) -> Reading {
        *self.readings.read()
    }

    /// Warnings for what the guard has caught since the last call.
    pub fn overload(&mut self) -> impl Iterator<Item = Error> + use<> {
        let guard = self.reading().guard;
        guard.since(std::mem::replace(&mut self.reported, guard), self.format)
    }

    pub fn has_panicked(&self) -> bool {
        self.transport.is_poisoned()
    }
}
