//! Nodes that bring their own code.

use crate::patch::*;
use std::cell::Cell;
use upbeat_score::dsp::{AsInput, Chunk, Described, Kernel, ParamSpec, Setup};
use upbeat_score::instruction::{Edge, Move, Op, Port};
use upbeat_score::kit::nodes::RingModulator;
use upbeat_score::node::Kind;

const LAG: usize = 300;

thread_local! {
    /// The frames that echoes have processed on this thread.
    static PROCESSED: Cell<usize> = const { Cell::new(0) };
}

/// Delays the sum of its channels, onto the left at its level and onto the right as it is.
pub struct Echo {
    line: [f32; LAG],
    next: usize,
}

impl Kernel for Echo {
    const NAME: &str = "echo";
    const PARAMS: &[ParamSpec] = &[ParamSpec::new("level", 0.5)];
    type Channels = typenum::U2;

    fn tail(setup: Setup<'_>) -> f64 {
        LAG as f64 / f64::from(setup.sample_rate)
    }

    fn new(_: Setup<'_>) -> Self {
        Self { line: [0.0; LAG], next: 0 }
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        PROCESSED.set(PROCESSED.get() + chunk.frames());
        for n in 0..chunk.frames() {
            let sum = (0..chunk.channels()).map(|channel| chunk.input(0, channel)[n]).sum();
            let echo = std::mem::replace(&mut self.line[self.next], sum);
            chunk.output(0)[n] = echo * chunk.param(0)[n];
            chunk.output(1)[n] = echo;
            self.next = (self.next + 1) % LAG;
        }
    }
}

/// A source that counts frames up from its offset.
struct Counter(f32);

impl Kernel for Counter {
    const NAME: &str = "counter";
    const INPUTS: &[&str] = &[];
    type Channels = AsInput;

    fn new(_: Setup<'_>) -> Self {
        Self(0.0)
    }

    fn start(&mut self, offset: f64) {
        self.0 = offset as f32;
    }

    fn process(&mut self, mut chunk: Chunk<'_>) {
        for sample in chunk.output(0) {
            *sample = self.0;
            self.0 += 1.0;
        }
    }
}

#[test]
fn a_node_may_have_more_or_fewer_channels_out_than_in() {
    for channels in [1, 3] {
        let input = noise(1, 1_000);
        let mut patch = Patch::default();
        let source = patch.play(&vec![&input[..]; channels]);
        let node = patch.node(Kind::Described(Described::of::<Echo>()), channels, &[]);
        patch.chain(&[source, node, SPEAKER]).at(700).change(node, 0, Move::Set(2.0));
        let echo =
            |n: usize| n.checked_sub(LAG).map_or(0.0, |n| channels as f64 * f64::from(input[n]));
        let output = patch.render(2, 1_300);
        assert_follows(&output[0], 1e-6, |n| echo(n) * if n < 700 { 0.5 } else { 2.0 });
        assert_follows(&output[1], 1e-6, echo);
    }
}

#[test]
fn a_node_sleeps_once_its_tail_is_over_and_wakes_to_its_input() {
    let mut patch = Patch::default();
    let click = patch.play(&[&[1.0]]);
    let node = patch.node(Kind::Described(Described::of::<Echo>()), 1, &[]);
    patch.chain(&[click, node, SPEAKER]).at(20_000).change(node, 0, Move::Set(0.25));
    let output = patch.at(40_001).start(click, 0.0).render(2, 48_000);
    assert_follows(&output[0], 0.0, |n| match n {
        300 => 0.5,
        40_301 => 0.25,
        _ => 0.0,
    });
    assert!(PROCESSED.get() < 1_500, "it processed {} frames", PROCESSED.get());
}

#[test]
fn each_input_is_mixed_on_its_own() {
    let [left, right, carrier] = [1, 2, 3].map(|seed| noise(seed, 600));
    let mut patch = Patch::default();
    let stereo = patch.play(&[&left, &right]);
    let mono = patch.play(&[&carrier]);
    let node = patch.node(Kind::Described(Described::of::<RingModulator>()), 2, &[]);
    patch.chain(&[stereo, node, SPEAKER]);
    patch.at(200).say(Op::Connect(Edge { port: Port::Input(1), ..edge(mono, node) }));
    for (output, input) in patch.render(2, 600).iter().zip([left, right]) {
        let product = |n: usize| f64::from(input[n] * carrier[n]);
        assert_follows(output, 1e-7, |n| if n < 200 { 0.0 } else { product(n) });
    }
}

#[test]
fn a_source_starts_from_its_offset_and_stops_on_the_frame() {
    let mut patch = Patch::default();
    let node = patch.node(Kind::Described(Described::of::<Counter>()), 0, &[]);
    patch.chain(&[node, SPEAKER]).at(10).start(node, 5.0).at(20).start(node, 900.0);
    patch.at(300).say(Op::Stop(node)).at(600).start(node, 1.0);
    assert_follows(&patch.mono(700), 0.0, |n| match n {
        10..20 => (n - 5) as f64,
        20..300 => (n + 880) as f64,
        600.. => (n - 599) as f64,
        _ => 0.0,
    });
}
