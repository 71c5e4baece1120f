//! Bounds that keep a mistake from exhausting the machine. All are far above real use.

use std::ops::RangeInclusive;

/// Sample rates, in hertz, of outputs and sounds.
pub const SAMPLE_RATES: RangeInclusive<u32> = 3_000..=768_000;
/// Channels of a node, an output or a sound.
pub const CHANNELS: usize = 32;
/// Inputs of a kernel.
pub const INPUTS: usize = 8;
/// Parameters of a node.
pub const PARAMS: usize = 64;
/// Settings of a kernel.
pub const SETTINGS: usize = 32;
/// Nodes alive at one time.
pub const NODES: usize = 100_000;
/// Connections at one time.
pub const CONNECTIONS: usize = 1_000_000;
/// A delay's longest time, in seconds, as in Web Audio.
pub const DELAY_SECONDS: f64 = 180.0;
/// Coefficients on each side of an IIR filter, as in Web Audio.
pub const IIR_COEFFICIENTS: usize = 20;
/// Harmonics of a periodic wave.
pub const HARMONICS: usize = 8_192;
/// Samples in one sound, all channels together: 1 GiB.
pub const SOUND_SAMPLES: usize = 1 << 28;
/// Any time or duration, in seconds: ten years.
pub const SECONDS: f64 = 3_650.0 * 86_400.0;
/// Samples that the delays and convolvers alive at one time hold between them: 512 MiB.
pub const STATE_SAMPLES: usize = 1 << 27;
/// Lines in a score.
pub const SCORE_LINES: usize = 12_000_000;
/// Nodes that a score creates from beginning to end.
pub const SCORE_NODES: usize = 3_000_000;
/// Bytes in one line of a score: 128 MiB.
pub const LINE_BYTES: usize = 1 << 27;
