//! The control side's half: it builds, reserves room and frees.
//!
//! Whatever the audio thread may not do is done here, before an instruction is sent or after what
//! it made has come back. The score's validator checks a batch whole. Then `factory` builds its
//! kernels, `indices` turns its ids into indices, and `outbox` sends it, with larger storage for
//! anything that the renderer would outgrow. Spent nodes return on a ring, and are freed when the
//! controller is polled.

mod factory;
mod indices;
mod outbox;
mod recording;
mod withdrawals;

use crate::graph::{Action, Adjustment, Node};
use crate::kernel::{DelayLine, Kernel};
use crate::message::ControlEnd;
use factory::KernelFactory;
use indices::Indices;
use outbox::Outbox;
use recording::Recordings;
use std::{fmt, sync::atomic::Ordering};
use upbeat_score::instruction::{Instruction, Op, Setting};
use upbeat_score::{Error, ErrorKind, Feedback, Format, validator::Validator};

/// Instructions that may be waiting for their frame, or for a stalled renderer.
const MOST_PENDING: usize = 1 << 21;

/// Sends instructions to a [`Renderer`](crate::Renderer), and frees what that has finished with.
/// No method waits for the renderer.
pub struct Controller {
    format: Format,
    end: ControlEnd,
    validator: Validator,
    /// The horizon up to which that has forgotten.
    forgotten: u64,
    indices: Indices,
    factory: KernelFactory,
    recordings: Recordings,
    outbox: Outbox,
}

impl Controller {
    pub(crate) fn new(format: Format, end: ControlEnd) -> Self {
        let mut controller = Self {
            format,
            end,
            validator: Validator::new(format),
            forgotten: 0,
            indices: Indices::new(),
            factory: KernelFactory::new(format),
            recordings: Recordings::default(),
            outbox: Outbox::default(),
        };
        controller.outbox.send(&mut controller.end, controller.indices.counts());
        controller
    }

    /// Takes a batch, to apply whole or not at all. After an error nothing has changed.
    ///
    /// An instruction whose frame has passed applies on the next block; a parameter then takes the
    /// value that it would have reached. If there is a `deadline`, [`poll`](Self::poll) later gives
    /// the deadline less the renderer's horizon at the moment that it took the batch.
    pub fn submit(
        &mut self,
        deadline: Option<u64>,
        instructions: &[Instruction],
    ) -> Result<(), Error> {
        if self.outbox.pending(&self.end) + instructions.len() > MOST_PENDING {
            let message = format!("more than {MOST_PENDING} instructions are waiting to be played");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.validator.admit(instructions)?;
        let recordings = self.recordings.count();
        let kernels = self.build_kernels(instructions).inspect_err(|_| {
            self.validator.undo();
            self.recordings.truncate(recordings);
            self.factory.sweep();
        })?;
        let mut kernels = kernels.into_iter();
        let horizon = self.end.progress.horizon.load(Ordering::Relaxed);
        for instruction in instructions {
            let action = self.action(&instruction.op, &mut kernels);
            self.outbox.add_event(instruction.at, action, horizon);
        }
        if let Some(deadline) = deadline {
            self.outbox.add_deadline(deadline);
        }
        self.send_if_any();
        Ok(())
    }

    /// Frees what is spent, adds slacks and warnings to `feedback`, and passes recorded samples to
    /// their sinks. Call it often: a recorder holds four seconds.
    pub fn poll(&mut self, feedback: &mut Feedback) {
        self.collect(feedback);
        feedback.warnings.extend(self.drain_recorders(u64::MAX).err());
    }

    /// Passes all that has been recorded to the sinks, and flushes them.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.flush_recorders(u64::MAX)
    }

    pub(crate) fn drain_recorders(&mut self, until: u64) -> Result<(), Error> {
        self.recordings.drain(until, false)
    }

    pub(crate) fn flush_recorders(&mut self, until: u64) -> Result<(), Error> {
        self.recordings.drain(until, true)
    }

    pub(crate) fn collect(&mut self, feedback: &mut Feedback) {
        self.outbox.collect(&mut self.end, &mut feedback.slacks);
        // These are read first. A node comes back after its connections, and its fault is sent
        // before the horizon moves on, while the validator can still name it.
        let spent = self.end.spent_nodes.slots();
        let horizon = self.end.progress.horizon.load(Ordering::Acquire);
        let more_faults = self.end.faults.slots() == self.end.faults.buffer().capacity();
        while let Ok((id, fault)) = self.end.faults.pop() {
            feedback.warnings.push(fault.into_error().context(self.validator.name(id)));
        }
        // A stalled renderer frees nothing, so nothing is forgotten meanwhile.
        if horizon > self.forgotten && !more_faults {
            self.validator.forget(horizon - 1);
            self.forgotten = horizon;
        }
        while let Ok(id) = self.end.spent_connections.pop() {
            self.indices.free_connection(id);
        }
        for (slot, _node) in (0..spent).map_while(|_| self.end.spent_nodes.pop().ok()) {
            self.indices.free_slot(slot);
        }
        if spent > 0 {
            self.factory.sweep();
        }
        self.send_if_any();
    }

    /// A kernel for each node that a batch creates. This is the last step that can fail.
    fn build_kernels(&mut self, instructions: &[Instruction]) -> Result<Vec<Kernel>, Error> {
        let mut kernels = Vec::new();
        for Instruction { at, op } in instructions {
            match op {
                Op::Create(id, definition) => {
                    let kernel = self.factory.build(definition, *at, &mut self.recordings);
                    kernels.push(kernel.map_err(|error| error.context(self.validator.name(*id)))?);
                }
                Op::Destroy(_) | Op::Connect(_) | Op::Disconnect(_) => {}
                Op::Start { .. } | Op::Stop(_) | Op::Move(..) => {}
                Op::Adjust(_, Setting::Max(_) | Setting::Repeat(_)) => {}
                _ => {
                    let message = "this renderer does not know the operation";
                    let error = Error::new(ErrorKind::Unsupported, message);
                    return Err(error.context(self.validator.name(op.node())));
                }
            }
        }
        Ok(kernels)
    }

    /// What the audio thread is to do for an admitted operation. A new node takes the next kernel.
    fn action(&mut self, op: &Op, kernels: &mut impl Iterator<Item = Kernel>) -> Action {
        let indices = &mut self.indices;
        match *op {
            Op::Create(id, ref definition) => {
                let kernel = kernels.next().expect("a kernel was built for each new node");
                let slot = indices.create(id, definition.output_channels());
                let node = Node::new(id, self.outbox.serial(), definition, kernel, self.format);
                self.outbox.add_node(slot, node);
                Action::Create(slot)
            }
            Op::Destroy(id) => Action::Destroy(indices.destroy(id)),
            Op::Connect(edge) => indices.connect(edge),
            Op::Disconnect(edge) => indices.disconnect(edge),
            Op::Start { node, offset } => Action::Start(indices.slot(node), offset),
            Op::Stop(id) => Action::Stop(indices.slot(id)),
            Op::Move(id, param, ref change) => {
                Action::Move(indices.slot(id), param, change.clone())
            }
            Op::Adjust(id, Setting::Max(max)) => {
                let line = DelayLine::new(max, indices.channels(id), self.format.sample_rate());
                Action::Adjust(indices.slot(id), Adjustment::Max(max as f32, Box::new(line)))
            }
            Op::Adjust(id, Setting::Repeat(repeat)) => {
                Action::Adjust(indices.slot(id), Adjustment::Repeat(repeat))
            }
            _ => Action::Nothing,
        }
    }

    fn send_if_any(&mut self) {
        if self.outbox.is_ready() {
            self.outbox.send(&mut self.end, self.indices.counts());
        }
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Controller").field("format", &self.format).finish_non_exhaustive()
    }
}
