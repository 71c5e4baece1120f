//! The back end that plays in an `AudioContext`.
//!
//! It checks each batch and hands it to the interpreter, whose output goes through the `Master`.
//! The `Transport` follows the context's state, and the context's clock gives the horizon.

mod master;
mod transport;

use crate::interpreter::{GRACE, Interpreter};
use crate::js::{self, Thrown, Warnings, fault};
use crate::worklet::Worklets;
use master::Master;
use std::{cell::Cell, rc::Rc, time::Duration};
use transport::Transport;
use upbeat_engine::Instant;
use upbeat_engine::backend::{Backend, Clock, Feedback, Status};
use upbeat_score::{
    BLOCK, Error, ErrorKind, Format, instruction::Instruction, validator::Validator,
};
use web_sys::{AudioContext, AudioNode, Window};

/// From the first batch to frame 0, which leaves time to build the scene's first graph.
const LEAD_SECONDS: f64 = 0.1;
/// How long closing waits for a clock or a recorder that does not answer.
const CLOSING_LIMIT: Duration = Duration::from_secs(2);

/// Unless it `CHECKS`, a page links no validator.
pub struct Live<const CHECKS: bool> {
    context: AudioContext,
    output: AudioNode,
    format: Format,
    validator: Option<Validator>,
    /// Filled when the worklets have loaded.
    loaded: Rc<Cell<Option<Worklets>>>,
    /// What was submitted before then.
    waiting: Option<Vec<Instruction>>,
    playing: Option<Playing>,
    transport: Transport,
    /// Frames by which an instruction must be ahead of `currentTime`.
    margin: u64,
    /// The horizon, and when it was first seen there.
    seen: (u64, Instant),
    /// The context's frame from which it may be suspended for a pause.
    pausing: Option<u64>,
    /// The context's frame from which it may be closed, and when closing began.
    closing: Option<(u64, Instant)>,
    slacks: Vec<i64>,
    underruns: u64,
    warnings: Warnings,
}

struct Playing {
    interpreter: Interpreter,
    master: Master,
    origin: u64,
}

impl<const CHECKS: bool> Live<CHECKS> {
    pub fn open(
        window: &Window,
        context: AudioContext,
        owned: bool,
        output: AudioNode,
        format: Format,
        modules: Vec<String>,
    ) -> Thrown<Self> {
        let loaded = Rc::new(Cell::new(None));
        let warnings = Warnings::default();
        let transport = Transport::new(window, context.clone(), owned, warnings.clone())?;
        if transport.status() == Status::Closed {
            return Err("the context is closed".into());
        }
        let slot = loaded.clone();
        let base = context.clone().into();
        let faults = warnings.clone();
        js_sys::futures::spawn_local(async move {
            slot.set(Some(Worklets::load(base, &modules, &faults).await));
        });
        // Firefox gives no latency, and a `currentTime` that is a callback or so old.
        let blocks = if js::number(&context, "baseLatency") > Some(0.0) { 1 } else { 8 };
        Ok(Self {
            underruns: underruns(&context),
            context,
            output,
            format,
            validator: if CHECKS { Some(Validator::new(format)) } else { None },
            loaded,
            waiting: None,
            playing: None,
            transport,
            margin: blocks * BLOCK as u64,
            seen: (0, Instant::now()),
            pausing: None,
            closing: None,
            slacks: Vec::new(),
            warnings,
        })
    }

    /// The context's first frame that is still to be rendered.
    fn context_frame(&self) -> u64 {
        self.format.frames(self.context.current_time())
    }

    fn horizon(&self) -> u64 {
        let reach = self.context_frame() + self.margin;
        self.playing.as_ref().map_or(self.seen.0, |playing| reach.saturating_sub(playing.origin))
    }

    fn latency(&self) -> u64 {
        let seconds = |key| js::number(&self.context, key).unwrap_or(0.0);
        self.margin + self.format.frames(seconds("baseLatency") + seconds("outputLatency"))
    }

    /// Starts the clock, once there is both a batch and a worklet.
    fn begin(&mut self) -> Thrown {
        let Some(worklets) = self.waiting.as_ref().and_then(|_| self.loaded.take()) else {
            return Ok(());
        };
        let lead = self.margin + self.format.frames(LEAD_SECONDS);
        // Our blocks and the browser's must coincide, for the parameters that are read once in each.
        let origin = (self.context_frame() + lead).next_multiple_of(BLOCK as u64);
        let format = self.format;
        let warnings = self.warnings.clone();
        let master = Master::new(&self.output, format, &worklets)?;
        let mut interpreter =
            Interpreter::new(&self.context, &master.fader, format, origin, worklets, warnings)?;
        interpreter.apply(&self.waiting.take().unwrap_or_default(), 0);
        self.playing = Some(Playing { interpreter, master, origin });
        Ok(())
    }

    /// Fades, and returns the context's frame by which the fade has been heard.
    fn fade_to(&mut self, level: f32) -> u64 {
        let latency = self.latency();
        let at = self.context_frame() + latency;
        self.playing.as_mut().map_or(0, |playing| playing.master.fade_to(level, at) + latency)
    }

    fn has_passed(&self, context_frame: u64) -> bool {
        self.context_frame() >= context_frame || self.transport.status() != Status::Running
    }
}

impl<const CHECKS: bool> Backend for Live<CHECKS> {
    fn format(&self) -> Format {
        self.format
    }

    fn clock(&mut self) -> Clock {
        let now = Instant::now();
        let horizon = self.horizon();
        if horizon != self.seen.0 || horizon == 0 {
            self.seen = (horizon, now);
        }
        let status = match self.transport.status() {
            Status::Running if horizon == 0 => Status::Starting,
            status => status,
        };
        let mut clock = Clock::new(now, horizon, status);
        clock.advanced = self.seen.1;
        clock.latency = self.latency();
        clock
    }

    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error> {
        if CHECKS && let Some(validator) = &mut self.validator {
            validator.admit(instructions)?;
        }
        let frame = self.context_frame();
        if let Some(Playing { interpreter, origin, .. }) = &mut self.playing {
            interpreter.apply(instructions, frame.saturating_sub(*origin));
        } else {
            self.waiting.get_or_insert_default().extend_from_slice(instructions);
            self.begin().map_err(|thrown| fault(ErrorKind::Device, "cannot start", &thrown))?;
        }
        self.slacks.extend(deadline.map(|deadline| deadline as i64 - self.horizon() as i64));
        Ok(())
    }

    fn poll(&mut self, feedback: &mut Feedback) {
        if let Err(thrown) = self.begin() {
            self.warnings.push(fault(ErrorKind::Device, "cannot start", &thrown));
        }
        let frame = self.context_frame();
        if let Some(Playing { interpreter, origin, .. }) = &mut self.playing {
            let now = frame.saturating_sub(*origin);
            interpreter.advance(now);
            if CHECKS && let Some(validator) = &mut self.validator {
                validator.forget(now);
            }
        }
        if self.pausing.is_some_and(|faded| self.has_passed(faded)) {
            self.transport.hold(true);
        }
        self.transport.recover();
        let so_far = underruns(&self.context).max(self.underruns);
        feedback.underruns += so_far - std::mem::replace(&mut self.underruns, so_far);
        feedback.slacks.append(&mut self.slacks);
        feedback.warnings.extend(self.warnings.take());
        feedback.warnings.extend(crate::ticker::take_warnings());
    }

    fn set_paused(&mut self, paused: bool) {
        if self.closing.is_some() || paused == self.pausing.is_some() {
            return;
        }
        let faded = self.fade_to(if paused { 0.0 } else { 1.0 });
        self.pausing = paused.then_some(faded);
        self.transport.hold(paused && self.has_passed(faded));
    }

    fn close(&mut self) -> bool {
        if self.closing.is_none() {
            self.waiting = None;
            let faded = self.fade_to(0.0);
            if let Some(Playing { interpreter, master, origin }) = &mut self.playing {
                interpreter.finish(faded.saturating_sub(*origin));
                master.finish(faded);
            }
            self.closing = Some((faded + GRACE, Instant::now()));
        }
        let (Some((end, began)), Some(playing)) = (self.closing, &self.playing) else {
            return true;
        };
        if self.transport.status() != Status::Running {
            playing.interpreter.cut_recordings();
        }
        let finished = self.has_passed(end) && !playing.interpreter.is_recording();
        if finished || began.elapsed() > CLOSING_LIMIT {
            self.seen.0 = self.horizon();
            self.playing = None;
        }
        // One more poll collects what the recorders had to say as they were flushed.
        false
    }
}

/// Only Chromium counts them.
fn underruns(context: &AudioContext) -> u64 {
    js::number(&js::get(context, "playbackStats"), "underrunEvents").unwrap_or(0.0) as u64
}
