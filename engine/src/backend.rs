//! What the scheduler needs from whatever plays its instructions.

use upbeat_score::{Error, Format, instruction::Instruction};
use web_time::Instant;

pub use upbeat_score::Feedback;

/// Plays instructions against an audio clock.
///
/// The clock stands at frame 0 until the first [`submit`](Self::submit), and never runs backwards.
/// No method may block for long: they are all called between scene frames.
pub trait Backend {
    /// The rate and channels that instructions are written for. It never changes.
    fn format(&self) -> Format;

    /// Reads the clock.
    fn clock(&mut self) -> Clock;

    /// Takes a batch, to apply whole or not at all. An instruction whose frame has passed applies
    /// as soon as it can, in order.
    ///
    /// If there is a `deadline`, the batch (even an empty one) later yields exactly one entry in
    /// [`Feedback::slacks`]. An error ends playback.
    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error>;

    /// Frees what is spent and adds what has happened since the last call. Called on every tick.
    fn poll(&mut self, feedback: &mut Feedback);

    /// Fades out and stops the clock, or starts it again and fades in.
    fn set_paused(&mut self, paused: bool);

    /// Fades out, flushes recorders and releases the device. It is called on every tick, along with
    /// `poll`, until it returns true.
    fn close(&mut self) -> bool;
}

/// One reading of the audio clock.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Clock {
    /// The system time of this reading.
    pub now: Instant,
    /// The first frame on which an instruction sent now can still land.
    pub horizon: u64,
    /// When the horizon reached that frame, or `now` if that is not known.
    pub advanced: Instant,
    /// Frames from the horizon back to what is leaving the device.
    pub latency: u64,
    /// The clock moves only while this is [`Status::Running`].
    pub status: Status,
}

impl Clock {
    /// A reading with no latency, whose horizon has only now been reached. Set the fields that you
    /// know better.
    pub fn new(now: Instant, horizon: u64, status: Status) -> Self {
        Self { now, horizon, advanced: now, latency: 0, status }
    }
}

/// The state of playback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The output has not begun to run.
    Starting,
    /// The browser will not play until the user clicks or presses a key.
    NeedsGesture,
    /// Playing.
    Running,
    /// Paused through the handle.
    Paused,
    /// The device has failed or been taken away. Playback goes on from here when it returns.
    Interrupted,
    /// Ended for good.
    Closed,
}
