use super::{chunk::Chunk, param::ParamSpec, setting::SettingSpec, setup::Setup};
use crate::Error;

/// A node in one place: what it is called, what it takes and what it does.
///
/// It runs on the audio thread natively, and in an `AudioWorklet` in a browser. A worklet shares no
/// memory with the page, so a kernel is built from its settings alone.
///
/// ```
/// # use upbeat_score::dsp::*; use upbeat_graph::{*, signal::*};
/// struct Crush {
///     steps: f32,
/// }
///
/// impl Kernel for Crush {
///     const NAME: &str = "crush";
///     const SETTINGS: &[SettingSpec] = &[SettingSpec::whole("bits", 8).within(1.0, 24.0)];
///     type Channels = AsInput;
///
///     fn new(setup: Setup<'_>) -> Self {
///         Self { steps: (setup.number("bits") as f32 - 1.0).exp2() }
///     }
///
///     fn process(&mut self, mut chunk: Chunk<'_>) {
///         for channel in 0..chunk.channels() {
///             let input = chunk.input(0, channel);
///             for (output, sample) in chunk.output(channel).iter_mut().zip(input) {
///                 *output = (sample * self.steps).round() / self.steps;
///             }
///         }
///     }
/// }
///
/// let gritty = sine(110.0).through::<Crush>().with("bits", 4);
/// ```
pub trait Kernel: Send + Sized + 'static {
    /// What scores and messages call it.
    const NAME: &'static str;
    /// The names of its inputs. With none it is a source, which sounds from a start to a stop.
    const INPUTS: &'static [&'static str] = &["input"];
    /// Its parameters, which take numbers, envelopes and signals.
    const PARAMS: &'static [ParamSpec] = &[];
    /// Its settings, which take numbers, tables and sounds.
    const SETTINGS: &'static [SettingSpec] = &[];
    /// The channels of its output: `Mono`, `Stereo` or [`AsInput`].
    type Channels: OutputChannels;

    /// Refuses what the specs of its settings cannot, such as a table that is too short.
    fn check(_setup: Setup<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// Seconds that it may go on sounding after its inputs fall silent, gaps between echoes and all.
    ///
    /// A scene lets it ring this long when it is removed. After that, once its output is silent
    /// too, it sleeps until there is input again. With an infinite tail it never sleeps.
    fn tail(_setup: Setup<'_>) -> f64 {
        0.0
    }

    /// Frames by which its output lags its input.
    fn latency(_setup: Setup<'_>) -> u64 {
        0
    }

    /// How many samples its delay lines and the like hold, to count against the limit on memory.
    fn state_samples(_setup: Setup<'_>) -> usize {
        0
    }

    /// Builds it. This may allocate; the methods below must not allocate, free, lock or block.
    fn new(setup: Setup<'_>) -> Self;

    /// Writes the output for some frames. How they are cut into chunks must make no difference.
    fn process(&mut self, chunk: Chunk<'_>);

    /// Begins a source afresh on the next frame, this many seconds into whatever it plays.
    fn start(&mut self, _offset: f64) {}

    /// Whether it must stay awake beyond its tail, as while a gain recovers.
    fn is_ringing(&self) -> bool {
        false
    }

    /// Tells it how many frames it has slept through, so that an LFO can keep its place.
    fn wake(&mut self, _slept: u64) {}
}

/// As many channels as each input has, or one for a source.
#[derive(Clone, Copy, Debug)]
pub struct AsInput;

/// The channels of a [`Kernel`]'s output: `Mono`, `Stereo` or [`AsInput`].
pub trait OutputChannels: sealed::Sealed + 'static {}

impl<C: sealed::Sealed + 'static> OutputChannels for C {}

pub(super) mod sealed {
    pub trait Sealed {
        const FIXED: Option<usize>;
    }

    impl Sealed for super::AsInput {
        const FIXED: Option<usize> = None;
    }

    impl Sealed for typenum::U1 {
        const FIXED: Option<usize> = Some(1);
    }

    impl Sealed for typenum::U2 {
        const FIXED: Option<usize> = Some(2);
    }
}
