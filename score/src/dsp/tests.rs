use super::*;
use crate::kernels::{Limiter, Noise};
use crate::{BLOCK, kit};
use std::array::from_fn;

/// The first channel that a node makes of mono inputs and steady parameters, in chunks of a size.
pub fn run(described: &Described, inputs: &[&[f32]], params: &[f32], size: usize) -> Vec<f32> {
    let mut runner = Runner::new(described, 48_000, 1, 0);
    let params: Vec<_> = params.iter().map(|&value| [value; BLOCK]).collect();
    let mut output = vec![[9.0; BLOCK]; described.description().output_channels(1)];
    let mut samples = Vec::new();
    for block in (0..inputs[0].len()).step_by(BLOCK) {
        let inputs: Vec<_> = inputs.iter().map(|input| from_fn(|n| input[block + n])).collect();
        for start in (0..BLOCK).step_by(size) {
            let rows = Rows { inputs: &inputs, params: &params, output: &mut output };
            runner.process(block as u64, start..BLOCK.min(start + size), rows);
        }
        samples.extend(output[0]);
    }
    samples
}

#[test]
fn every_effect_gives_the_same_samples_however_they_are_cut() {
    let bursts = |seed| {
        let mut samples = vec![0.0; 400 * BLOCK];
        Noise::new(seed).fill(&mut samples[70..3_000]);
        Noise::new(seed).fill(&mut samples[50_001..]);
        samples.iter().map(|sample| 3.0 * sample).collect::<Vec<_>>()
    };
    let signals = [bursts(1), bursts(2)];
    let listed = kit::NAMES.iter().filter_map(|name| kit::find(name));
    for described in listed.chain([Described::of::<Limiter>()]) {
        let description = described.description();
        let inputs = signals.iter().cycle().take(description.inputs.len());
        let inputs: Vec<&[f32]> = inputs.map(Vec::as_slice).collect();
        if inputs.is_empty() {
            continue;
        }
        let params: Vec<_> = description.params.iter().map(|param| param.default).collect();
        let whole = run(&described, &inputs, &params, BLOCK);
        assert!(whole.iter().any(|&sample| sample != 0.0), "{described:?} is silent");
        for size in [1, 7, 100] {
            assert!(run(&described, &inputs, &params, size) == whole, "{described:?} by {size}");
        }
    }
}

/// Gives one echo, 1,000 frames late, as loud as its own count of frames.
struct Echo {
    line: std::collections::VecDeque<f32>,
    frame: u64,
}

impl Kernel for Echo {
    const NAME: &str = "echo";
    type Channels = AsInput;

    fn tail(setup: Setup<'_>) -> f64 {
        1_000.0 / f64::from(setup.sample_rate)
    }

    fn new(_: Setup<'_>) -> Self {
        Self { line: [0.0; 1_000].into(), frame: 0 }
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        assert!(!(2_000..9_000).contains(&self.frame), "it is awake on frame {}", self.frame);
        let input = chunk.input(0, 0);
        for (output, &sample) in chunk.output(0).iter_mut().zip(input) {
            *output = self.line.pop_front().unwrap() * self.frame as f32;
            self.line.push_back(sample);
            self.frame += 1;
        }
    }

    fn wake(&mut self, slept: u64) {
        self.frame += slept;
    }
}

#[test]
fn a_kernel_stays_awake_for_its_tail_then_sleeps_and_is_told_for_how_long() {
    let mut clicks = vec![0.0; 100 * BLOCK];
    clicks[500] = 1.0;
    clicks[10_000] = 1.0;
    for size in [1, BLOCK] {
        let output = run(&Described::of::<Echo>(), &[&clicks], &[], size);
        let heard: Vec<_> = output.into_iter().enumerate().filter(|(_, x)| *x != 0.0).collect();
        assert_eq!(heard, [(1_500, 1_500.0), (11_000, 11_000.0)]);
    }
}

#[test]
fn a_kernel_that_states_no_tail_is_not_cut_off_while_it_sounds() {
    struct Leak(f32);
    impl Kernel for Leak {
        const NAME: &str = "leak";
        type Channels = AsInput;
        fn new(_: Setup<'_>) -> Self {
            Self(0.0)
        }
        fn process(&mut self, mut chunk: Chunk<'_>) {
            for n in 0..chunk.frames() {
                self.0 = 0.99 * self.0 + chunk.input(0, 0)[n];
                chunk.output(0)[n] = self.0;
            }
        }
    }
    let mut click = vec![0.0; 40 * BLOCK];
    click[0] = 1.0;
    let output = run(&Described::of::<Leak>(), &[&click], &[], BLOCK);
    assert!((output[3_000] / 0.99f32.powi(3_000) - 1.0).abs() < 1e-3);
    assert_eq!(output[4_000], 0.0);
}

#[test]
fn a_source_starts_afresh_and_stops_on_its_frame() {
    let noise = Described::of::<Noise>().with("seed", 7).unwrap();
    let mut runner = Runner::new(&noise, 48_000, 0, 0);
    let mut output = [[9.0; BLOCK]];
    for (places, starts) in [(0..10, false), (10..30, true), (30..60, true), (60..BLOCK, false)] {
        if starts {
            runner.start(0.0)
        } else {
            runner.stop()
        }
        let rows = Rows { inputs: &[], params: &[], output: &mut output };
        assert_eq!(runner.process(0, places, rows), starts);
    }
    let mut expected = [0.0; BLOCK];
    Noise::new(7).fill(&mut expected[10..30]);
    Noise::new(7).fill(&mut expected[30..60]);
    assert_eq!(output, [expected]);
}
