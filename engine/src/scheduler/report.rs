use crate::backend::Status;
use upbeat_score::instruction::Instruction;

/// How playback is going. Times are seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Whether the clock runs, and if not, why.
    pub status: Status,
    /// The playhead: the scene time that is leaving the device. It never runs backwards.
    pub time: f64,
    /// How far ahead of the clock frames are being run.
    pub headroom: f64,
    /// The time to spare at the latest deadline, measured where the frame was consumed.
    pub slack: f64,
    /// Frames run so far.
    pub frames: u64,
    /// Deadlines missed so far. The sound goes on through one, but its changes come late.
    pub misses: u64,
    /// Times so far that the device ran dry.
    pub underruns: u64,
    /// Recent rendering time as a share of real time. A browser does not tell, and gives 0.
    pub load: f64,
}

impl Default for Stats {
    fn default() -> Self {
        Self {
            status: Status::Starting,
            time: 0.0,
            headroom: 0.0,
            slack: 0.0,
            frames: 0,
            misses: 0,
            underruns: 0,
            load: 0.0,
        }
    }
}

/// What one frame did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report<R> {
    /// The scene time at which its changes are heard.
    pub time: f64,
    /// What it sent.
    pub instructions: Vec<Instruction>,
    /// What the scene left for its caller.
    pub residual: R,
    /// How playback stood when it was sent.
    pub stats: Stats,
}
