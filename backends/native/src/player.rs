//! The back end: the scheduler's side of a renderer that plays on a device.

use crate::audio::{self, Feed, Mode, Remote};
use crate::device::{self, Keeper, Request};
use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use upbeat_engine::backend::{Backend, Clock, Feedback, Status};
use upbeat_render::Controller;
use upbeat_score::instruction::{Instruction, NodeId, Op};
use upbeat_score::node::Kind;
use upbeat_score::{Error, ErrorKind, Format};

/// How long closing waits for a device that does not let go.
const RELEASE_LIMIT: Duration = Duration::from_secs(2);

pub struct Player {
    format: Format,
    controller: Controller,
    stage: Remote,
    speakers: Keeper,
    microphone: Microphone,
    /// For each batch whose slack has not come back, its slack against the published horizon.
    slacks_when_sent: VecDeque<i64>,
    started: bool,
    paused: bool,
    phase: Phase,
    /// From the last flush, for the next poll.
    warnings: Vec<Error>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Open,
    Draining,
    Releasing(Instant),
    Closed,
}

impl Player {
    pub fn open(speakers: Request, microphone: Request) -> Result<Self, Error> {
        let format = speakers.format;
        let (controller, renderer) = upbeat_render::renderer(format);
        let (feed, tap) = audio::microphone(format.sample_rate());
        let (stage, remote) = audio::stage(format, renderer, tap);
        let speakers = Keeper::open(speakers, move |plan| device::play(plan, &stage))?;
        let microphone = Microphone {
            request: microphone,
            feed: Arc::new(Mutex::new(feed)),
            keeper: None,
            nodes: HashSet::new(),
            needed_until: 0,
        };
        Ok(Self {
            format,
            controller,
            stage: remote,
            speakers,
            microphone,
            slacks_when_sent: VecDeque::new(),
            started: false,
            paused: false,
            phase: Phase::Open,
            warnings: Vec::new(),
        })
    }

    fn mode(&self) -> Mode {
        match self.phase {
            Phase::Open if self.started && !self.paused => Mode::Play,
            Phase::Open => Mode::Hold,
            _ => Mode::Close,
        }
    }
}

impl Backend for Player {
    fn format(&self) -> Format {
        self.format
    }

    fn clock(&mut self) -> Clock {
        let reading = self.stage.reading();
        let status = if self.phase == Phase::Closed {
            Status::Closed
        } else if self.speakers.is_lost() {
            Status::Interrupted
        } else if reading.moving {
            Status::Running
        } else if self.paused || reading.horizon > 0 {
            Status::Paused
        } else {
            Status::Starting
        };
        let now = Instant::now();
        let advanced = reading.advanced.filter(|_| status == Status::Running).unwrap_or(now);
        let mut clock = Clock::new(now, reading.horizon, status);
        (clock.advanced, clock.latency) = (advanced, reading.latency);
        clock
    }

    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error> {
        if self.stage.has_panicked() {
            return Err(Error::new(ErrorKind::Panic, "the audio thread panicked"));
        }
        let horizon = self.stage.reading().horizon;
        self.controller.submit(deadline, instructions)?;
        self.slacks_when_sent.extend(deadline.map(|at| at.wrapping_sub(horizon).cast_signed()));
        self.microphone.follow(instructions)?;
        self.started = true;
        self.stage.set_mode(self.mode());
        Ok(())
    }

    fn poll(&mut self, feedback: &mut Feedback) {
        let known = feedback.slacks.len();
        self.controller.poll(feedback);
        // The renderer may take a batch in mid-callback, short of the horizon. The scheduler has
        // moved that batch to the horizon all the same, so it is late by that measure.
        for slack in &mut feedback.slacks[known..] {
            *slack = self.slacks_when_sent.pop_front().map_or(*slack, |sent| sent.min(*slack));
        }
        let reading = self.stage.reading();
        feedback.load = reading.load;
        feedback.underruns += self.speakers.take_xruns();
        feedback.warnings.append(&mut self.warnings);
        feedback.warnings.extend(self.speakers.warnings());
        feedback.warnings.extend(self.stage.overload());
        self.microphone.poll(reading.horizon, feedback);
    }

    fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
        self.stage.set_mode(self.mode());
    }

    fn close(&mut self) -> bool {
        match self.phase {
            Phase::Open => {
                self.phase = Phase::Draining;
                self.stage.set_mode(self.mode());
            }
            Phase::Draining if self.stage.reading().drained || self.speakers.is_lost() => {
                self.speakers.release();
                self.microphone.keeper = None;
                self.warnings.extend(self.controller.flush().err());
                self.phase = Phase::Releasing(Instant::now());
            }
            Phase::Releasing(since)
                if self.speakers.is_released() || since.elapsed() > RELEASE_LIMIT =>
            {
                self.phase = Phase::Closed;
            }
            _ => {}
        }
        self.phase == Phase::Closed
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        while !self.close() {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// The input device, open for as long as the graph has a microphone.
struct Microphone {
    request: Request,
    feed: Arc<Mutex<Feed>>,
    keeper: Option<Keeper>,
    nodes: HashSet<NodeId>,
    /// The frame on which the last node to go is destroyed.
    needed_until: u64,
}

impl Microphone {
    fn follow(&mut self, instructions: &[Instruction]) -> Result<(), Error> {
        for Instruction { at, op } in instructions {
            match op {
                Op::Create(id, node) if matches!(node.kind, Kind::Microphone) => {
                    self.nodes.insert(*id);
                }
                Op::Destroy(id) if self.nodes.remove(id) => {
                    self.needed_until = self.needed_until.max(*at);
                }
                _ => continue,
            }
            if self.keeper.is_none() {
                let (request, feed) = (self.request.clone(), self.feed.clone());
                self.keeper = Some(Keeper::seek(request, move |plan| device::record(plan, &feed))?);
            }
        }
        Ok(())
    }

    fn poll(&mut self, horizon: u64, feedback: &mut Feedback) {
        feedback.warnings.extend(self.keeper.iter().flat_map(Keeper::warnings));
        if self.nodes.is_empty() && horizon > self.needed_until {
            self.keeper = None;
        }
    }
}
