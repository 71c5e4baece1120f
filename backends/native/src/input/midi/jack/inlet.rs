//! One port of ours, and the ring that takes its messages from JACK's thread to a follower's.

use jack::{MidiIn, Port, ProcessScope};
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::Thread;
use std::time::{Duration, Instant};
use upbeat_engine::input::{Input, Midi, Outlet};

/// Messages that can wait between the two threads.
const CAPACITY: usize = 4_096;

#[derive(Default)]
struct Flags {
    has_run: AtomicBool,
    overflowed: AtomicBool,
}

/// The end on JACK's audio thread, which only fills the ring.
pub struct Inlet {
    pub port: Port<MidiIn>,
    ring: Producer<(Midi, Instant)>,
    flags: Arc<Flags>,
    reader: Thread,
    /// The last stamp. Cycles that catch up after a stall must not put messages out of order.
    latest: Instant,
}

/// The follower's end.
pub struct Messages {
    ring: Consumer<(Midi, Instant)>,
    flags: Arc<Flags>,
}

/// The calling thread is unparked for each message.
pub fn new(port: Port<MidiIn>) -> (Inlet, Messages) {
    let (ring, consumer) = RingBuffer::new(CAPACITY);
    let flags = Arc::<Flags>::default();
    let messages = Messages { ring: consumer, flags: flags.clone() };
    (Inlet { port, ring, flags, reader: std::thread::current(), latest: Instant::now() }, messages)
}

impl Inlet {
    pub fn read(&mut self, cycle: &ProcessScope, sample_rate: u32) {
        let now = Instant::now();
        self.flags.has_run.store(true, Relaxed);
        for event in self.port.iter(cycle) {
            let Some(message) = Midi::parse(event.bytes) else { continue };
            // A cycle holds what was played during the period before it.
            let frames = cycle.n_frames().saturating_sub(event.time);
            let age = Duration::from_secs(frames.into()) / sample_rate.max(1);
            self.latest = self.latest.max(now.checked_sub(age).unwrap_or(now));
            let is_lost = self.ring.push((message, self.latest)).is_err();
            self.flags.overflowed.fetch_or(is_lost, Relaxed);
            self.reader.unpark();
        }
    }
}

impl Messages {
    /// Whether there has been a cycle since this was last asked.
    pub fn has_run(&self) -> bool {
        self.flags.has_run.swap(false, Relaxed)
    }

    pub fn deliver(&mut self, outlet: &Outlet) {
        while let Ok((message, stamp)) = self.ring.pop() {
            outlet.send(message.into(), stamp);
        }
        if self.flags.overflowed.swap(false, Relaxed) {
            outlet.send(Input::Unplugged, Instant::now());
        }
    }
}
