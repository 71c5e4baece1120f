//! Plays a scene through the scheduler and the renderer, on a simulated clock.

use std::ops::Range;
use std::{cell::RefCell, rc::Rc, time::Duration};
use upbeat::backend::{Backend, Clock, Controller, Feedback, ManualTicker, Renderer, renderer};
use upbeat::prelude::*;
use upbeat::score::{Instruction, validate};
use upbeat::{Error, Format, Instant, Status, easing::Fixed};

/// Frames between chances for the scheduler to wake.
const TICK: usize = 16;

struct Shared {
    renderer: Renderer,
    /// The system clock, and its reading at the last callback.
    now: Instant,
    called: Instant,
    sent: Vec<Instruction>,
}

struct Device {
    format: Format,
    controller: Controller,
    shared: Rc<RefCell<Shared>>,
}

impl Backend for Device {
    fn format(&self) -> Format {
        self.format
    }

    fn clock(&mut self) -> Clock {
        let shared = self.shared.borrow();
        let horizon = shared.renderer.horizon();
        let status = if horizon == 0 { Status::Starting } else { Status::Running };
        let mut clock = Clock::new(shared.now, horizon, status);
        clock.advanced = shared.called;
        clock
    }

    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error> {
        self.shared.borrow_mut().sent.extend_from_slice(instructions);
        self.controller.submit(deadline, instructions)
    }

    fn poll(&mut self, feedback: &mut Feedback) {
        self.controller.poll(feedback);
    }

    fn set_paused(&mut self, _: bool) {}

    fn close(&mut self) -> bool {
        true
    }
}

/// How a scene is played.
#[derive(Clone, Debug)]
pub struct Gig<T = ()> {
    pub rate: u32,
    pub channels: usize,
    pub headroom: f64,
    /// Frames in each of the device's callbacks.
    pub callback: usize,
    /// Triggers that are sent as late as live ones would be, in time order.
    pub live: Vec<(f64, T)>,
    /// Triggers that are known from the start.
    pub script: Vec<(f64, T)>,
    /// When the scheduler's thread is held up.
    pub stall: Range<f64>,
}

pub struct Heard {
    /// Interleaved.
    pub samples: Vec<f32>,
    pub misses: u64,
    pub warnings: Vec<Error>,
}

impl<T: Clone + 'static> Gig<T> {
    /// Mono at 48 kHz.
    pub fn new(headroom: f64) -> Self {
        let stall = 0.0..0.0;
        Self {
            rate: 48_000,
            channels: 1,
            headroom,
            callback: 128,
            live: vec![],
            script: vec![],
            stall,
        }
    }

    pub fn trigger(mut self, time: f64, trigger: T) -> Self {
        self.live.push((time, trigger));
        self
    }

    pub fn stalled(self, stall: Range<f64>) -> Self {
        Self { stall, ..self }
    }

    /// The same triggers, offline.
    pub fn offline(&self) -> Offline<T> {
        let offline = Offline::new(self.rate).channels(self.channels);
        offline.script(self.script.clone()).script(self.live.clone())
    }

    /// The samples of a performance that gives no warning.
    #[track_caller]
    pub fn play(&self, scene: impl Scene<T> + 'static, seconds: f64) -> Vec<f32> {
        let heard = self.perform(scene, seconds);
        assert!(heard.warnings.is_empty(), "{:?}", heard.warnings);
        heard.samples
    }

    pub fn perform(&self, scene: impl Scene<T> + 'static, seconds: f64) -> Heard {
        let format = Format::new(self.rate, self.channels).unwrap();
        let (controller, renderer) = renderer(format);
        let began = Instant::now();
        let shared =
            Rc::new(RefCell::new(Shared { renderer, now: began, called: began, sent: vec![] }));
        let ticker = ManualTicker::default();
        let playback = Playback::new().easing(Fixed(self.headroom)).script(self.script.clone());
        let device = Device { format, controller, shared: shared.clone() };
        let handle = playback.play_on(scene, device, ticker.clone()).unwrap();

        let instant = |frame: usize| began + Duration::from_secs_f64(format.seconds(frame as u64));
        let mut samples = vec![0.0; format.frames(seconds) as usize * self.channels];
        let mut live = self.live.iter().peekable();
        let mut wakes = began;
        let mut tick = |frame: usize| {
            shared.borrow_mut().now = instant(frame);
            let is_due = ticker.is_woken() || instant(frame) >= wakes;
            if is_due && !self.stall.contains(&format.seconds(frame as u64)) {
                wakes = instant(frame) + ticker.tick().unwrap_or(Duration::from_secs(1));
            }
        };
        for (index, buffer) in samples.chunks_mut(self.callback * self.channels).enumerate() {
            let first = index * self.callback;
            // The first frame that a stamped trigger could get after this callback.
            let horizon = (first + 2 * self.callback + 128) as u64 + format.frames(0.005);
            while let Some((time, trigger)) =
                live.next_if(|(time, _)| format.frames(*time) < horizon)
            {
                let is_sent = handle.triggers().try_send_at(*time, trigger.clone()).is_ok();
                assert!(is_sent || handle.status() == Status::Closed);
            }
            tick(first);
            shared.borrow_mut().renderer.process(&[], buffer);
            shared.borrow_mut().called = instant(first);
            (first + 1..first + self.callback).step_by(TICK).for_each(&mut tick);
        }
        let (misses, warnings) = (handle.stats().misses, handle.warnings());
        if handle.status() == Status::Closed {
            let waker = &mut std::task::Context::from_waker(std::task::Waker::noop());
            if let std::task::Poll::Ready(Err(error)) = std::pin::pin!(handle).poll(waker) {
                panic!("playback ended: {error}");
            }
        }
        validate(format, &shared.borrow().sent).unwrap();
        Heard { samples, misses, warnings }
    }
}

/// Holds interleaved samples against a take, from a time on.
#[track_caller]
pub fn assert_same<R, O>(heard: &[f32], take: &upbeat::Take<R, O>, from: f64, tolerance: f32) {
    let rate = f64::from(take.sample_rate());
    let count = take.channels();
    assert_eq!(heard.len(), count * take.channel(0).len());
    for (index, &sample) in heard.iter().enumerate().skip((from * rate) as usize * count) {
        let expected = take.channel(index % count)[index / count];
        let time = (index / count) as f64 / rate;
        assert!((sample - expected).abs() <= tolerance, "at {time:.5} s: {sample}, not {expected}");
    }
}

/// A sound whose every sample is its own time, so that what is heard is the playhead.
pub fn timecode(seconds: f64) -> Sound {
    let samples = (0..(seconds * 48_000.0) as u32).map(|frame| frame as f32 / 48_000.0);
    Sound::new(48_000, vec![samples.collect()]).unwrap()
}
