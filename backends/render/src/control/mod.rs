//! The control side's half: it checks, builds, reserves room and frees.

mod cycles;
mod ledger;
mod recording;
mod workshop;

use crate::audio::Node;
use crate::message::{Action, BATCHES, Batch, ControlEnd, Event, Fault, Room};
use ledger::Ledger;
use recording::Recordings;
use std::sync::{Arc, atomic::Ordering};
use std::{fmt, mem, mem::MaybeUninit};
use upbeat_score::Feedback;
use upbeat_score::instruction::{Instruction, Move, Op};
use upbeat_score::{Error, ErrorKind, Format};
use workshop::Workshop;

/// Instructions that may be waiting for their frame, or for a stalled renderer.
const MOST_PENDING: usize = 1 << 21;

/// Sends instructions to a [`Renderer`](crate::Renderer), and frees what that has finished with.
/// No method waits for the renderer.
pub struct Controller {
    format: Format,
    end: ControlEnd,
    ledger: Ledger,
    workshop: Workshop,
    recordings: Recordings,
    /// What has been accepted and not yet sent. Batches merge here while the ring is full.
    outbox: Box<Batch>,
    #[expect(clippy::vec_box, reason = "they travel boxed")]
    spare: Vec<Box<Batch>>,
    away: usize,
    /// How many events have been accepted.
    serial: u64,
    /// The capacity that the renderer has been given.
    node_room: usize,
    link_room: usize,
    queue_room: usize,
    /// A second hold on every curve sent, so that the audio thread never drops the last.
    curves: Vec<Arc<[f32]>>,
}

impl Controller {
    pub(crate) fn new(format: Format, end: ControlEnd) -> Self {
        let mut controller = Self {
            format,
            end,
            ledger: Ledger::new(format),
            workshop: Workshop::new(format),
            recordings: Recordings::default(),
            outbox: Box::default(),
            spare: Vec::new(),
            away: 0,
            serial: 0,
            node_room: 0,
            link_room: 0,
            queue_room: 0,
            curves: Vec::new(),
        };
        controller.send();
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
        let (events, nodes) = (self.outbox.events.len(), self.outbox.nodes.len());
        let recordings = self.recordings.count();
        if let Err(error) = self.prepare(instructions) {
            self.ledger.roll_back();
            self.outbox.events.truncate(events);
            self.outbox.nodes.truncate(nodes);
            self.recordings.truncate(recordings);
            self.workshop.sweep();
            return Err(error);
        }
        self.ledger.commit();
        self.serial += instructions.len() as u64;
        self.outbox.deadlines.extend(deadline);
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
        while let Ok(mut batch) = self.end.spent_batches.pop() {
            let slack = |deadline: u64| deadline.wrapping_sub(batch.taken_at).cast_signed();
            feedback.slacks.extend(batch.deadlines.iter().copied().map(slack));
            batch.deadlines.clear();
            batch.room = Room::default();
            self.away -= 1;
            if self.spare.len() < 8 && batch.events.capacity() <= 4_096 {
                self.spare.push(batch);
            }
        }
        // Counted first: a node's fault is sent before the node, and needs its entry to be named.
        let spent = self.end.spent_nodes.slots();
        while let Ok((id, fault)) = self.end.faults.pop() {
            feedback.warnings.push(describe(fault).context(self.ledger.name(id)));
        }
        while let Ok(link) = self.end.spent_links.pop() {
            self.ledger.forget_link(link);
        }
        for node in (0..spent).map_while(|_| self.end.spent_nodes.pop().ok()) {
            self.ledger.forget_node(node.id);
        }
        if spent > 0 {
            self.workshop.sweep();
        }
        self.curves.retain(|curve| Arc::strong_count(curve) > 1);
        self.send_if_any();
    }

    fn pending(&self) -> usize {
        (self.serial - self.end.applied.load(Ordering::Acquire)) as usize
    }

    /// Checks the whole batch before building any of it, so that a refusal is quick.
    fn prepare(&mut self, instructions: &[Instruction]) -> Result<(), Error> {
        if self.pending() + self.outbox.deadlines.len() + instructions.len() > MOST_PENDING {
            let message = format!("more than {MOST_PENDING} instructions are waiting to be played");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let first = self.outbox.events.len();
        for (instruction, serial) in instructions.iter().zip(self.serial..) {
            let action = self.ledger.admit(instruction)?;
            self.outbox.events.push(Event { at: instruction.at, serial, action });
        }
        let suspect = self.ledger.check_cycles()?;
        for (event, instruction) in self.outbox.events[first..].iter_mut().zip(instructions) {
            match (&mut event.action, &instruction.op) {
                (Action::Wake(slot), Op::Create(id, plan)) => {
                    let kernel = self.workshop.build(plan, event.at, &mut self.recordings);
                    let kernel = kernel.map_err(|error| error.context(self.ledger.name(*id)))?;
                    let node = Node::new(*id, event.serial, plan, kernel, self.format);
                    self.outbox.nodes.push((*slot, node));
                }
                (Action::Connect(_, link), _) => link.suspect = suspect,
                (Action::Move(_, _, Move::Curve { values, .. }), _) => {
                    // A copy, as the sender's own holds would hide when the renderer lets go.
                    *values = values[..].into();
                    self.curves.push(values.clone());
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn send_if_any(&mut self) {
        if self.away < BATCHES && self.outbox.events.len() + self.outbox.deadlines.len() > 0 {
            self.send();
        }
    }

    fn send(&mut self) {
        self.outbox.room = self.reserve();
        let batch = mem::replace(&mut self.outbox, self.spare.pop().unwrap_or_default());
        let sent = self.end.batches.push(batch);
        debug_assert!(sent.is_ok(), "no more batches are away than the ring holds");
        self.away += 1;
    }

    /// Storage for whatever the renderer is about to outgrow.
    fn reserve(&mut self) -> Room {
        fn outgrown(room: &mut usize, needed: usize) -> bool {
            let outgrown = needed >= *room;
            if outgrown {
                *room = (needed + needed / 2).max(256);
            }
            outgrown
        }
        let (node_count, link_count) = self.ledger.places();
        let mut room = Room { node_count, link_count, ..Room::default() };
        if outgrown(&mut self.node_room, node_count) {
            room.nodes = touched(self.node_room);
        }
        if outgrown(&mut self.link_room, link_count) {
            room.links = touched(self.link_room);
        }
        if room.nodes.capacity() + room.links.capacity() > 0 {
            room.lists.fill_with(|| touched(2 * self.node_room + self.link_room));
        }
        let pending = self.pending();
        if outgrown(&mut self.queue_room, pending) {
            room.queue = touched(self.queue_room).into();
        }
        room
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Controller").field("format", &self.format).finish_non_exhaustive()
    }
}

/// An empty list whose pages are already mapped, so that they do not fault on the audio thread.
fn touched<T>(capacity: usize) -> Vec<T> {
    let mut list = Vec::with_capacity(capacity);
    std::hint::black_box(&mut list).spare_capacity_mut().fill_with(MaybeUninit::zeroed);
    std::hint::black_box(list)
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

fn describe(fault: Fault) -> Error {
    match fault {
        Fault::Overload => Error::new(
            ErrorKind::Overload,
            "its signal ran away or was not finite, and was silenced",
        ),
        Fault::Overrun => {
            Error::new(ErrorKind::Io, "the recording was not collected in time, and has a gap")
        }
        Fault::Panic(payload) => panic_error(&*payload),
    }
}

fn panic_error(payload: &(dyn std::any::Any + Send)) -> Error {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
    Error::new(ErrorKind::Panic, format!("it panicked: {}", text.unwrap_or("no message")))
}
