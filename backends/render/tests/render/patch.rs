//! A short way to write instructions, and to judge what they sound like.

use upbeat_render::Bounce;
use upbeat_score::instruction::{Edge, Instruction, Move, NodeId, Op, Port};
use upbeat_score::node::{Kind, Loop, Node, Wave};
use upbeat_score::{Error, Format, kernels::Noise, shared::Sound};

pub const RATE: u32 = 48_000;
pub const SPEAKER: NodeId = NodeId::SPEAKER;

/// Instructions under construction. Each is timed at the frame last given to [`Patch::at`].
#[derive(Clone, Default)]
pub struct Patch {
    pub instructions: Vec<Instruction>,
    now: u64,
    ids: u64,
}

impl Patch {
    pub fn at(&mut self, frame: u64) -> &mut Self {
        self.now = frame;
        self
    }

    pub fn say(&mut self, op: Op) -> &mut Self {
        self.instructions.push(Instruction { at: self.now, op });
        self
    }

    /// Creates a node. `values` are its first parameters; the rest keep their defaults.
    pub fn node(&mut self, kind: Kind, channels: usize, values: &[f32]) -> NodeId {
        let mut node = Node::new(kind, channels);
        node.values[..values.len()].copy_from_slice(values);
        self.ids += 1;
        let id = NodeId(self.ids);
        self.say(Op::Create(id, Box::new(node)));
        id
    }

    /// Creates a source and starts it.
    pub fn source(&mut self, kind: Kind, values: &[f32]) -> NodeId {
        let node = self.node(kind, 0, values);
        self.start(node, 0.0);
        node
    }

    pub fn sine(&mut self, hertz: f32) -> NodeId {
        self.source(Kind::Oscillator(Wave::Sine), &[hertz])
    }

    pub fn constant(&mut self, value: f32) -> NodeId {
        self.source(Kind::Constant, &[value])
    }

    pub fn gain(&mut self, value: f32) -> NodeId {
        self.node(Kind::Gain, 1, &[value])
    }

    /// Plays these channels once.
    pub fn play(&mut self, channels: &[&[f32]]) -> NodeId {
        self.source(Kind::Player { sound: sound(channels), repeat: Loop::Off }, &[])
    }

    pub fn start(&mut self, node: NodeId, offset: f64) -> &mut Self {
        self.say(Op::Start { node, offset })
    }

    pub fn change(&mut self, node: NodeId, param: u8, change: Move) -> &mut Self {
        self.say(Op::Move(node, param, change))
    }

    pub fn chain(&mut self, nodes: &[NodeId]) -> &mut Self {
        nodes.windows(2).fold(self, |patch, pair| patch.say(Op::Connect(edge(pair[0], pair[1]))))
    }

    pub fn unchain(&mut self, nodes: &[NodeId]) -> &mut Self {
        nodes.windows(2).fold(self, |patch, pair| patch.say(Op::Disconnect(edge(pair[0], pair[1]))))
    }

    pub fn modulate(&mut self, from: NodeId, to: NodeId, param: u8) -> &mut Self {
        self.say(Op::Connect(Edge { port: Port::Param(param), ..edge(from, to) }))
    }

    /// The instructions so far. Ids and the time carry on.
    pub fn take(&mut self) -> Vec<Instruction> {
        std::mem::take(&mut self.instructions)
    }

    /// Each channel, and the warnings.
    pub fn render_warned(&self, channels: usize, frames: usize) -> (Vec<Vec<f32>>, Vec<Error>) {
        let mut bounce = Bounce::new(format(channels));
        bounce.submit(&self.instructions).unwrap();
        let samples = next(&mut bounce, channels * frames);
        bounce.finish().unwrap();
        let channel = |index| samples.iter().skip(index).step_by(channels).copied().collect();
        ((0..channels).map(channel).collect(), bounce.take_warnings())
    }

    pub fn render(&self, channels: usize, frames: usize) -> Vec<Vec<f32>> {
        let (sound, warnings) = self.render_warned(channels, frames);
        assert!(warnings.is_empty(), "{warnings:?}");
        sound
    }

    pub fn mono(&self, frames: usize) -> Vec<f32> {
        self.render(1, frames).remove(0)
    }
}

pub fn format(channels: usize) -> Format {
    Format::new(RATE, channels).unwrap()
}

pub fn edge(from: NodeId, to: NodeId) -> Edge {
    Edge { from, output: 0, to, port: Port::Input(0) }
}

pub fn sound(channels: &[&[f32]]) -> Sound {
    Sound::new(RATE, channels.iter().map(|channel| channel.to_vec()).collect()).unwrap()
}

pub fn next(bounce: &mut Bounce, samples: usize) -> Vec<f32> {
    let mut output = vec![f32::NAN; samples];
    bounce.render(&mut output).unwrap();
    output
}

/// Mono input through one node.
pub fn through(input: &[f32], kind: Kind, values: &[f32]) -> Vec<f32> {
    let mut patch = Patch::default();
    let source = patch.play(&[input]);
    let node = patch.node(kind, 1, values);
    patch.chain(&[source, node, SPEAKER]).mono(input.len())
}

pub fn noise(seed: u32, frames: usize) -> Vec<f32> {
    let mut samples = vec![0.0; frames];
    Noise::new(seed).fill(&mut samples);
    samples
}

/// The phase, in radians, of a tone on a frame.
pub fn phase(hertz: f64, frame: usize) -> f64 {
    std::f64::consts::TAU * hertz * frame as f64 / f64::from(RATE)
}

pub fn tone(hertz: f64, frames: usize) -> Vec<f32> {
    (0..frames).map(|n| phase(hertz, n).sin() as f32).collect()
}

pub fn peak(samples: &[f32]) -> f32 {
    assert!(samples.iter().all(|sample| sample.is_finite()));
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}

/// The amplitude in each bin, with no window: one second of signal gives a bin for each hertz.
pub fn spectrum(samples: &[f32]) -> Vec<f64> {
    let transform = realfft::RealFftPlanner::new().plan_fft_forward(samples.len());
    let (mut input, mut bins): (Vec<f64>, _) =
        (samples.iter().map(|&x| x.into()).collect(), transform.make_output_vec());
    transform.process(&mut input, &mut bins).unwrap();
    bins.iter().map(|bin| bin.norm() * 2.0 / samples.len() as f64).collect()
}

#[track_caller]
pub fn assert_follows(samples: &[f32], within: f64, mut expected: impl FnMut(usize) -> f64) {
    assert!(!samples.is_empty());
    for (n, &sample) in samples.iter().enumerate() {
        let expected = expected(n);
        assert!(
            (f64::from(sample) - expected).abs() <= within,
            "frame {n}: {sample}, not {expected}"
        );
    }
}

#[track_caller]
pub fn assert_close(samples: &[f32], expected: &[f32], within: f64) {
    assert_eq!(samples.len(), expected.len());
    assert_follows(samples, within, |n| expected[n].into());
}

/// Seeded choices.
pub struct Dice(Noise);

impl Dice {
    pub fn new(seed: u32) -> Self {
        Self(Noise::new(seed))
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        let mut roll = [0.0];
        self.0.fill(&mut roll);
        low + (high - low) * (roll[0] + 1.0) / 2.0
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.between(0.0, count as f32) as usize).min(count - 1)
    }
}
