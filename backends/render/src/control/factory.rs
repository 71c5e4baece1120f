//! Builds kernels, and shares what they derive from the same wave or sound.

use super::recording::Recordings;
use crate::fault::Fault;
use crate::kernel::*;
use rustc_hash::FxHashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use upbeat_score::dsp::Runner;
use upbeat_score::node::{Kind, Node, Wave};
use upbeat_score::{Error, ErrorKind, Format, kernels, shared::Sound};

/// Unused periodic waves to keep, since one note often ends before the next begins.
const IDLE_WAVES: usize = 16;
/// Different periodic waves at one time, and the memory of their tables.
const MOST_WAVES: usize = 4_096;
const WAVE_BYTES: usize = 1 << 29;

pub struct KernelFactory {
    format: Format,
    /// The most recently used comes last.
    waves: Vec<(Wave, Arc<Wavetable>)>,
    responses: FxHashMap<(Sound, bool), Arc<Response>>,
    /// By the rate that they convert from.
    sincs: FxHashMap<u32, Arc<Sinc>>,
}

impl KernelFactory {
    pub fn new(format: Format) -> Self {
        Self { format, waves: Vec::new(), responses: <_>::default(), sincs: <_>::default() }
    }

    pub fn build(
        &mut self,
        node: &Node,
        at: u64,
        recordings: &mut Recordings,
    ) -> Result<Kernel, Error> {
        let rate = self.format.sample_rate();
        let channels = node.channels;
        if let Some(described) = node.kind.described() {
            let runner =
                catch_unwind(AssertUnwindSafe(|| Runner::new(&described, rate, channels, at)));
            let runner = runner.map_err(|payload| Fault::Panic(payload).into_error())?;
            let kernel = DescribedKernel::new(runner, node.inputs() * channels);
            return Ok(Kernel::Described(Box::new(kernel)));
        }
        Ok(match &node.kind {
            Kind::Speaker | Kind::Split => Kernel::Through,
            Kind::Oscillator(Wave::Sine) => Kernel::Oscillator(Oscillator::new(None, rate)),
            Kind::Oscillator(wave) => {
                Kernel::Oscillator(Oscillator::new(Some(self.wave(wave)?), rate))
            }
            Kind::Constant => Kernel::Constant,
            Kind::Player { sound, repeat } => {
                let from = sound.sample_rate();
                let sinc = (from != rate).then(|| {
                    self.sincs.entry(from).or_insert_with(|| Sinc::new(from, rate).into()).clone()
                });
                Kernel::Player(Player::new(sound.clone(), *repeat, sinc, rate))
            }
            Kind::Microphone => Kernel::Microphone,
            Kind::Gain => Kernel::Gain,
            Kind::Filter(kind) => Kernel::Filter(Box::new(Biquad::new(*kind, channels, rate))),
            Kind::Iir { feedforward, feedback } => {
                Kernel::Iir(Box::new(Iir::new(feedforward, feedback, channels)))
            }
            Kind::Delay { max } => {
                Kernel::Delay(Box::new(Delay::new(DelayLine::new(*max, channels, rate), rate)))
            }
            Kind::Convolver { sound, normalize } => Kernel::Convolver(Box::new(Convolver::new(
                self.response(sound, *normalize)?,
                channels,
            ))),
            Kind::Compressor => Kernel::Compressor(Box::new(Compressor::new(channels, rate))),
            Kind::Shaper { curve, oversample } => {
                Kernel::Shaper(Box::new(Shaper::new(curve.clone(), *oversample, channels)))
            }
            Kind::Pan => Kernel::Pan(Pan::default()),
            Kind::Spatial(space) => Kernel::Spatial(Box::new(Spatial::new(space))),
            Kind::Merge => Kernel::Merge,
            Kind::Analyser(analyser) => Kernel::Analyser(analyser.clone()),
            Kind::Recorder(recorder) => {
                let format = Format::new(rate, channels)?;
                Kernel::Recorder(Box::new(recordings.begin(recorder, format, at)))
            }
            Kind::Media(_) | Kind::Worklet(_) => {
                return Err(Error::new(ErrorKind::Unsupported, "it plays only in a browser"));
            }
            _ => return Err(Error::new(ErrorKind::Unsupported, "this renderer does not know it")),
        })
    }

    fn wave(&mut self, wave: &Wave) -> Result<Arc<Wavetable>, Error> {
        if let Some(table) = Wavetable::standard(wave) {
            return Ok(table);
        }
        let entry = match self.waves.iter().rposition(|(known, _)| known == wave) {
            Some(index) => self.waves.remove(index),
            None if self.waves.len() >= MOST_WAVES
                || self.waves.iter().map(|(_, table)| table.bytes()).sum::<usize>()
                    > WAVE_BYTES =>
            {
                let most = WAVE_BYTES >> 20;
                let message = format!("the limit is {MOST_WAVES} periodic waves, in {most} MiB");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            None => (wave.clone(), Wavetable::of(wave).into()),
        };
        let table = entry.1.clone();
        self.waves.push(entry);
        Ok(table)
    }

    fn response(&mut self, sound: &Sound, normalize: bool) -> Result<Arc<Response>, Error> {
        let key = (sound.clone(), normalize);
        if let Some(response) = self.responses.get(&key) {
            return Ok(response.clone());
        }
        let channels = kernels::impulse_response(sound, normalize, self.format.sample_rate())?;
        Ok(self.responses.entry(key).or_insert(Response::new(&channels).into()).clone())
    }

    /// Frees what no node uses.
    pub fn sweep(&mut self) {
        self.responses.retain(|_, response| Arc::strong_count(response) > 1);
        let is_idle = |table: &Arc<Wavetable>| Arc::strong_count(table) == 1;
        let mut idle = self.waves.iter().filter(|(_, table)| is_idle(table)).count();
        self.waves.retain(|(_, table)| {
            let evict = idle > IDLE_WAVES && is_idle(table);
            idle -= usize::from(evict);
            !evict
        });
        if self.sincs.len() > 8 {
            self.sincs.retain(|_, sinc| Arc::strong_count(sinc) > 1);
        }
    }
}
