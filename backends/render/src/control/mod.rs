//! The control side's half: it checks, builds, reserves room and frees.
//!
//! Whatever the audio thread may not do is done here, before an instruction is sent or after what
//! it made has come back. A batch is checked whole. Then `factory` builds its kernels and `outbox`
//! sends it, with larger storage for anything that the renderer would outgrow. Spent nodes return
//! on a ring, and are freed when the controller is polled.

mod cycles;
mod factory;
mod ledger;
mod outbox;
mod recording;
mod withdrawals;

use crate::graph::{Action, Adjustment, Node, Slot};
use crate::kernel::DelayLine;
use crate::message::ControlEnd;
use factory::KernelFactory;
use ledger::Ledger;
use outbox::Outbox;
use recording::Recordings;
use std::{fmt, sync::atomic::Ordering};
use upbeat_score::instruction::{Instruction, Op, Setting};
use upbeat_score::{Error, ErrorKind, Feedback, Format};

/// Instructions that may be waiting for their frame, or for a stalled renderer.
const MOST_PENDING: usize = 1 << 21;

/// Sends instructions to a [`Renderer`](crate::Renderer), and frees what that has finished with.
/// No method waits for the renderer.
pub struct Controller {
    format: Format,
    end: ControlEnd,
    ledger: Ledger,
    factory: KernelFactory,
    recordings: Recordings,
    outbox: Outbox,
}

impl Controller {
    pub(crate) fn new(format: Format, end: ControlEnd) -> Self {
        let mut controller = Self {
            format,
            end,
            ledger: Ledger::new(format),
            factory: KernelFactory::new(format),
            recordings: Recordings::default(),
            outbox: Outbox::default(),
        };
        controller.outbox.send(&mut controller.end, controller.ledger.places());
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
        let recordings = self.recordings.count();
        let (actions, nodes) = self.prepare(instructions).inspect_err(|_| {
            self.ledger.roll_back();
            self.recordings.truncate(recordings);
            self.factory.sweep();
        })?;
        self.ledger.commit();
        let horizon = self.end.progress.horizon.load(Ordering::Relaxed);
        for (slot, node) in nodes {
            self.outbox.add_node(slot, node);
        }
        for (instruction, action) in instructions.iter().zip(actions) {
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
        // Counted first: a node's fault is sent before the node, and needs its entry to be named.
        let spent = self.end.spent_nodes.slots();
        while let Ok((id, fault)) = self.end.faults.pop() {
            feedback.warnings.push(fault.into_error().context(self.ledger.name(id)));
        }
        while let Ok(connection) = self.end.spent_connections.pop() {
            self.ledger.forget_link(connection);
        }
        for node in (0..spent).map_while(|_| self.end.spent_nodes.pop().ok()) {
            self.ledger.forget_node(node.id);
        }
        if spent > 0 {
            self.factory.sweep();
        }
        self.send_if_any();
    }

    /// Checks the whole batch before building any of it, so that a refusal is quick.
    #[expect(clippy::type_complexity, reason = "two plain lists")]
    fn prepare(
        &mut self,
        instructions: &[Instruction],
    ) -> Result<(Vec<Action>, Vec<(Slot, Node)>), Error> {
        if self.outbox.pending(&self.end) + instructions.len() > MOST_PENDING {
            let message = format!("more than {MOST_PENDING} instructions are waiting to be played");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut actions = Vec::with_capacity(instructions.len());
        for instruction in instructions {
            actions.push(self.ledger.admit(instruction)?);
        }
        self.ledger.check_cycles()?;
        let mut nodes = Vec::new();
        for ((action, instruction), serial) in
            actions.iter_mut().zip(instructions).zip(self.outbox.serial()..)
        {
            match instruction.op {
                Op::Create(id, ref plan) => {
                    let kernel = self.factory.build(plan, instruction.at, &mut self.recordings);
                    let kernel = kernel.map_err(|error| error.context(self.ledger.name(id)))?;
                    nodes.push((
                        self.ledger.nodes[&id].slot,
                        Node::new(id, serial, plan, kernel, self.format),
                    ));
                }
                Op::Adjust(id, Setting::Max(max)) => {
                    let entry = &self.ledger.nodes[&id];
                    let line = DelayLine::new(
                        max,
                        entry.output_channels.into(),
                        self.format.sample_rate(),
                    );
                    *action = Action::Adjust(entry.slot, Adjustment::Max(max as f32, line.into()));
                }
                _ => {}
            }
        }
        Ok((actions, nodes))
    }

    fn send_if_any(&mut self) {
        if self.outbox.is_ready() {
            self.outbox.send(&mut self.end, self.ledger.places());
        }
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Controller").field("format", &self.format).finish_non_exhaustive()
    }
}
