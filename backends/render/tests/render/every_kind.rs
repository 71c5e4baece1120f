//! The promises that hold for every kind of node, with its parameters and wiring in motion.

use crate::described::Echo;
use crate::params::any_move;
use crate::patch::*;
use fearless_simd::Level;
use std::sync::{Arc, Mutex};
use upbeat_render::{Bounce, renderer};
use upbeat_score::Feedback;
use upbeat_score::dsp::Described;
use upbeat_score::instruction::{Instruction, Op, Setting};
use upbeat_score::node::*;
use upbeat_score::shared::{Analyser, Recorder, Sink, Sound};
use upbeat_score::{Error, Format};

pub const FRAMES: usize = 20_000;

#[derive(Default)]
pub struct Memory {
    pub samples: Mutex<Vec<f32>>,
    /// How many samples there were at the last flush.
    pub flushed: Mutex<usize>,
}

impl Sink for Memory {
    fn write(&self, _: Format, samples: &[f32]) -> Result<(), Error> {
        self.samples.lock().unwrap().extend(samples);
        Ok(())
    }

    fn flush(&self) -> Result<(), Error> {
        *self.flushed.lock().unwrap() = self.samples.lock().unwrap().len();
        Ok(())
    }
}

pub struct Scale;

impl Dsp for Scale {
    const NAME: &'static str = "scale";
    const PARAMS: &'static [ParamSpec] = &[ParamSpec::new("by", 1.0)];

    fn new(_: u32, _: usize) -> Self {
        Self
    }

    fn process(&mut self, block: Block<'_>) {
        for row in block.audio {
            row.iter_mut().zip(block.params[0]).for_each(|(sample, by)| *sample *= by);
        }
    }
}

/// Each kind, with a range for each of its parameters.
pub fn kinds() -> Vec<(Kind, &'static [(f32, f32)])> {
    let low = tone(90.0, 3_000);
    let high = tone(130.0, 3_000);
    let player = |rate| Kind::Player {
        sound: Sound::new(rate, vec![low.clone(), high.clone()]).unwrap(),
        repeat: Loop::Between(0.01, 0.04),
    };
    let shaper = |oversample| Kind::Shaper { curve: (&[-0.7, -0.6, 0.1, 0.9]).into(), oversample };
    let mut cone = Space::default();
    let pitch = &[(50.0, 400.0), (-100.0, 100.0)];
    cone.cone_inner = 30.0;
    cone.cone_outer = 350.0;
    cone.cone_gain = 0.5;
    cone.distance_model = DistanceModel::Exponential;
    let mut kinds: Vec<(_, &[_])> = vec![
        (Kind::Oscillator(Wave::Sine), pitch),
        (Kind::Oscillator(Wave::Triangle), pitch),
        (Kind::Oscillator(Wave::Sawtooth), &[]),
        (Kind::Constant, &[(-1.0, 1.0)]),
        (player(RATE), &[(-1.0, 2.0), (-100.0, 100.0)]),
        (player(RATE), &[]),
        (player(44_100), &[(0.5, 2.0)]),
        (Kind::Noise { seed: 5 }, &[]),
        (Kind::Microphone, &[]),
        (Kind::Gain, &[(-1.0, 1.0)]),
        (Kind::Iir { feedforward: (&[0.2, 0.1]).into(), feedback: (&[1.0, -0.7]).into() }, &[]),
        (Kind::Delay { max: 0.02 }, &[(0.0, 0.02)]),
        (Kind::Convolver { sound: sound(&[&noise(1, 33_000)]), normalize: true }, &[]),
        (Kind::Compressor, &[(-40.0, -10.0), (0.0, 40.0), (1.0, 20.0), (0.0, 0.1), (0.0, 0.5)]),
        (Kind::Limiter, &[(0.1, 1.0), (0.01, 0.1)]),
        (shaper(Oversample::None), &[]),
        (shaper(Oversample::FourTimes), &[]),
        (Kind::Pan, &[(-1.0, 1.0)]),
        (Kind::Spatial(cone), &[(1.0, 4.0); 6]),
        (Kind::Split, &[]),
        (Kind::Merge, &[]),
        (Kind::Analyser(Analyser::default()), &[]),
        (Kind::Recorder(Recorder::new(Arc::new(Memory::default()))), &[]),
        (Kind::Custom(Custom::of::<Scale>()), &[(-1.0, 1.0)]),
        (Kind::Described(Described::of::<Echo>()), &[(-1.0, 1.0)]),
    ];
    let filter = &[(200.0, 9e3), (0.5, 4.0), (-6.0, 6.0), (-100.0, 100.0)][..];
    kinds.extend(FilterType::ALL.map(|kind| (Kind::Filter(kind), filter)));
    kinds
}

/// Three overlapping lives of one kind of node, sorted by time.
fn exercise(kind: &Kind, ranges: &[(f32, f32)]) -> Vec<Instruction> {
    let mut dice = Dice::new(9);
    let mut patch = Patch::default();
    let input = patch.play(&[&tone(110.0, FRAMES), &tone(170.0, FRAMES)]);
    for (birth, channels) in [(0, 2), (3_001, 1), (12_345, 2)] {
        let values: Vec<_> = ranges.iter().map(|&(low, high)| dice.between(low, high)).collect();
        let channels = if kind.is_source() { 0 } else { channels };
        let node = patch.at(birth).node(kind.clone(), channels, &values);
        patch.chain(&[node, SPEAKER]);
        if kind.is_source() {
            patch.start(node, 0.0).at(birth + 900).say(Op::Stop(node));
            patch.at(birth + 950).start(node, 0.002);
        } else {
            patch.chain(&[input, node]).at(birth + 900).unchain(&[input, node]);
            patch.at(birth + 1_500).chain(&[input, node]);
        }
        for (index, &(low, high)) in ranges.iter().enumerate() {
            for _ in 0..5 {
                let change = any_move(&mut dice, low, high);
                patch.at(birth + dice.below(5_000) as u64).change(node, index as u8, change);
            }
        }
        let settings = match kind {
            Kind::Delay { .. } => vec![Setting::Max(0.5), Setting::Max(0.01)],
            Kind::Player { .. } => {
                [Loop::Whole, Loop::Between(0.0, 0.02)].map(Setting::Repeat).into()
            }
            _ => Vec::new(),
        };
        for (index, setting) in settings.into_iter().enumerate() {
            patch.at(birth + 2_500 + 3_003 * index as u64).say(Op::Adjust(node, setting));
        }
        patch.at(birth + 7_000).say(Op::Destroy(node));
    }
    patch.instructions.sort_by_key(|instruction| instruction.at);
    patch.instructions
}

/// Plays as a device would, sending each instruction `lead` frames or so before it is due, and
/// failing if the audio side touches the heap.
pub fn perform(
    mut score: &[Instruction],
    level: Level,
    lead: usize,
    mut callback: impl FnMut() -> usize,
) -> Vec<f32> {
    let (mut controller, mut renderer) = renderer(format(2));
    let mut feedback = Feedback::default();
    renderer.use_level(level);
    let microphone = noise(3, 2 * FRAMES);
    let mut output = vec![0.0; 2 * FRAMES];
    let mut done = 0;
    while done < FRAMES {
        let end = FRAMES.min(done + callback());
        let due = score.partition_point(|instruction| instruction.at < (end + 128 + lead) as u64);
        controller.submit(None, score.split_off(..due).unwrap()).unwrap();
        let range = 2 * done..2 * end;
        let play = || renderer.process(&microphone[range.clone()], &mut output[range]);
        let heap = allocation_counter::measure(play);
        assert_eq!((heap.count_total, heap.count_current), (0, 0), "it allocated or freed");
        controller.poll(&mut feedback);
        done = end;
    }
    assert!(feedback.warnings.is_empty(), "{:?}", feedback.warnings);
    output
}

pub fn bits(samples: &[f32]) -> Vec<u32> {
    samples.iter().map(|sample| sample.to_bits()).collect()
}

#[test]
fn every_kind_gives_the_same_bits_for_any_callbacks_and_batches_without_the_heap() {
    for (kind, ranges) in kinds() {
        let score = exercise(&kind, ranges);
        let mut dice = Dice::new(1);
        let whole = perform(&score, Level::new(), FRAMES, || FRAMES);
        assert!(peak(&whole) > 0.05, "{} is silent", kind.name());
        for (size, lead) in [(1, 0), (127, 500), (480, 0), (1_056, 4_000), (0, 100)] {
            let callback = || if size > 0 { size } else { dice.below(2_000) };
            let pieces = perform(&score, Level::new(), lead, callback);
            assert!(bits(&pieces) == bits(&whole), "{} in callbacks of {size}", kind.name());
        }
        if kind != Kind::Microphone {
            let mut bounce = Bounce::new(format(2));
            let mut offline = whole.clone();
            let mut rest = &score[..];
            offline.chunks_mut(3_000).for_each(|chunk| bounce.play(&mut rest, chunk).unwrap());
            assert!(bits(&offline) == bits(&whole), "{} offline", kind.name());
        }
    }
}

#[test]
fn every_kind_sounds_the_same_in_each_instruction_set_as_in_scalar_code() {
    let mut levels = vec![Level::new(), Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    levels.dedup_by_key(|level| std::mem::discriminant(level));
    for (kind, ranges) in kinds() {
        let score = exercise(&kind, ranges);
        let scalar = perform(&score, Level::fallback(), 0, || 512);
        for &level in &levels {
            let vector = perform(&score, level, 0, || 512);
            let errors: Vec<f32> = vector.iter().zip(&scalar).map(|(a, b)| a - b).collect();
            let error = peak(&errors) / peak(&scalar);
            assert!(error < 5e-5, "{} differs by {error} in {level:?}", kind.name());
        }
    }
}

#[test]
fn every_kind_survives_parameters_and_signals_far_out_of_range() {
    let wild = [0.0, -1.0, 1e-30, 1e9, -1e9, f32::MAX, f32::MIN];
    for (kind, _) in kinds() {
        let mut dice = Dice::new(2);
        let mut patch = Patch::default();
        let hiss = patch.source(Kind::Noise { seed: 1 }, &[]);
        let drive = patch.gain(1.0);
        let node = patch.node(kind.clone(), if kind.is_source() { 0 } else { 2 }, &[]);
        let blast = patch.gain(1e3);
        patch.chain(&[hiss, drive, blast]).chain(&[node, SPEAKER]);
        if !kind.is_source() {
            patch.chain(&[blast, node]);
        }
        for at in (0..FRAMES as u64).step_by(100) {
            let mut pick = || wild[dice.below(wild.len())];
            let low = pick() / 8.0;
            let high = pick() / 8.0;
            let offset = pick();
            patch.at(at).change(drive, 0, upbeat_score::instruction::Move::Set(offset));
            if kind.is_source() && at % 700 == 0 {
                patch.start(node, offset.into());
            }
            if let count @ 1.. = kind.params().len() {
                patch.change(node, dice.below(count) as u8, any_move(&mut dice, low, high));
                if at > 15_000 {
                    patch.modulate(blast, node, dice.below(count) as u8);
                }
            }
        }
        let sound = patch.render_warned(2, FRAMES).0.concat();
        assert!(sound.iter().all(|sample| sample.is_finite()), "{}", kind.name());
    }
}
