//! The back end: the scheduler's side of a renderer that plays on a device.

use crate::audio::{self, InputWriter, Mode, TransportControl};
use crate::device::{self, Request, Supervisor};
use crate::quiet::RELEASE_LIMIT;
use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use upbeat_engine::backend::{Backend, Clock, Feedback, Status};
use upbeat_render::Controller;
use upbeat_score::instruction::{Instruction, NodeId, Op};
use upbeat_score::node::Kind;
use upbeat_score::{Error, ErrorKind, Format};

pub struct DeviceBackend {
    format: Format,
    controller: Controller,
    transport: TransportControl,
    speakers: Supervisor,
    microphone: Microphone,
    /// For each batch whose slack has not come back, its slack against the published horizon.
    slacks_when_sent: VecDeque<i64>,
    started: bool,
    paused: bool,
    shutdown: Shutdown,
    /// From the last flush, for the next poll.
    warnings: Vec<Error>,
}

#[derive(Clone, Copy, PartialEq)]
enum Shutdown {
    NotBegun,
    Draining,
    Releasing(Instant),
    Closed,
}

impl DeviceBackend {
    pub fn open(speakers: Request, microphone: Request) -> Result<Self, Error> {
        let format = speakers.format;
        let (controller, renderer) = upbeat_render::renderer(format);
        let (writer, reader) = audio::microphone(format.sample_rate());
        let (transport, control) = audio::transport(format, renderer, reader);
        let speakers = Supervisor::open(speakers, move |plan| device::play(plan, &transport))?;
        let microphone = Microphone {
            request: microphone,
            writer: Arc::new(Mutex::new(writer)),
            supervisor: None,
            nodes: HashSet::new(),
            needed_until: 0,
        };
        Ok(Self {
            format,
            controller,
            transport: control,
            speakers,
            microphone,
            slacks_when_sent: VecDeque::new(),
            started: false,
            paused: false,
            shutdown: Shutdown::NotBegun,
            warnings: Vec::new(),
        })
    }

    fn mode(&self) -> Mode {
        match self.shutdown {
            Shutdown::NotBegun if self.started && !self.paused => Mode::Play,
            Shutdown::NotBegun => Mode::Hold,
            _ => Mode::Close,
        }
    }
}

impl Backend for DeviceBackend {
    fn format(&self) -> Format {
        self.format
    }

    fn clock(&mut self) -> Clock {
        let reading = self.transport.reading();
        let status = if self.shutdown == Shutdown::Closed {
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
        clock.advanced = advanced;
        clock.latency = reading.latency;
        clock
    }

    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error> {
        if self.transport.has_panicked() {
            return Err(Error::new(ErrorKind::Panic, "the audio thread panicked"));
        }
        let horizon = self.transport.reading().horizon;
        self.controller.submit(deadline, instructions)?;
        self.slacks_when_sent.extend(deadline.map(|at| at.wrapping_sub(horizon).cast_signed()));
        self.microphone.follow(instructions)?;
        self.started = true;
        self.transport.set_mode(self.mode());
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
        let reading = self.transport.reading();
        feedback.load = reading.load;
        feedback.underruns += self.speakers.take_xruns();
        feedback.warnings.append(&mut self.warnings);
        feedback.warnings.extend(self.speakers.warnings());
        feedback.warnings.extend(self.transport.overload());
        self.microphone.poll(reading.horizon, feedback);
    }

    fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
        self.transport.set_mode(self.mode());
    }

    fn close(&mut self) -> bool {
        match self.shutdown {
            Shutdown::NotBegun => {
                self.shutdown = Shutdown::Draining;
                self.transport.set_mode(self.mode());
            }
            Shutdown::Draining if self.transport.reading().drained || self.speakers.is_lost() => {
                self.speakers.release();
                self.microphone.supervisor = None;
                self.warnings.extend(self.controller.flush().err());
                self.shutdown = Shutdown::Releasing(Instant::now());
            }
            Shutdown::Releasing(since)
                if self.speakers.is_released() || since.elapsed() > RELEASE_LIMIT =>
            {
                self.shutdown = Shutdown::Closed;
            }
            _ => {}
        }
        self.shutdown == Shutdown::Closed
    }
}

impl Drop for DeviceBackend {
    fn drop(&mut self) {
        while !self.close() {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// The input device, open for as long as the graph has a microphone.
struct Microphone {
    request: Request,
    writer: Arc<Mutex<InputWriter>>,
    supervisor: Option<Supervisor>,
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
            if self.supervisor.is_none() {
                let request = self.request.clone();
                let writer = self.writer.clone();
                self.supervisor =
                    Some(Supervisor::seek(request, move |plan| device::record(plan, &writer))?);
            }
        }
        Ok(())
    }

    fn poll(&mut self, horizon: u64, feedback: &mut Feedback) {
        feedback.warnings.extend(self.supervisor.iter().flat_map(Supervisor::warnings));
        if self.nodes.is_empty() && horizon > self.needed_until {
            self.supervisor = None;
        }
    }
}
