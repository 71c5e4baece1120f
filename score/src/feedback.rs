use crate::Error;

/// What a back end has to tell.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Feedback {
    /// For each batch with a deadline, in order: the deadline less the horizon at the moment the
    /// batch was consumed, in frames.
    pub slacks: Vec<i64>,
    /// Times that the device ran dry, to be added to.
    pub underruns: u64,
    /// Recent rendering time as a share of real time, where it can be measured.
    pub load: f64,
    /// Faults that playback survived.
    pub warnings: Vec<Error>,
}
