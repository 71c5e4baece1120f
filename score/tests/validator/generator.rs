//! Random batches of instructions, many of them at fault. Each back end's tests play those that the
//! validator admits, so this file needs nothing but `upbeat_score`, and is the same on any target.

use upbeat_score::dsp::Described;
use upbeat_score::instruction::{Edge, Instruction, Move, NodeId, Op, Port, Setting};
use upbeat_score::kit::nodes::RingModulator;
use upbeat_score::node::{FilterType, Kind, Loop, Node, Oversample, Space, Wave};
use upbeat_score::shared::{Analyser, Sound};
use upbeat_score::{Format, validator::Validator};

/// Every instruction lands before this frame. It is too soon for a loop to have run away.
pub const FRAMES: u64 = 768;

pub fn format() -> Format {
    Format::new(48_000, 2).unwrap()
}

/// The batches that the validator admits, in the order sent.
#[allow(dead_code, reason = "the validator's own tests want the refused ones too")]
pub fn admitted(seed: u64) -> Vec<Vec<Instruction>> {
    let mut validator = Validator::new(format());
    let mut batches = batches(seed);
    batches.retain(|batch| validator.admit(batch).is_ok());
    batches
}

pub fn batches(seed: u64) -> Vec<Vec<Instruction>> {
    let wave = |n: u16| f32::from(n % 50) / 100.0 - 0.25;
    let sound = Sound::new(48_000, vec![(0..300).map(wave).collect()]).unwrap();
    let mut dice = Dice { state: seed, sound, nodes: 0 };
    let batch = |step: u64| {
        let length = 1 + dice.below(5) / 3;
        let mut instruction = |_| {
            // Time drifts on, but instructions overtake each other.
            let at = step * 2 + dice.below(FRAMES - 600);
            Instruction { at: if step < 8 { 0 } else { at }, op: dice.op(step) }
        };
        (0..length).map(&mut instruction).collect()
    };
    (0..300).map(batch).collect()
}

struct Dice {
    state: u64,
    sound: Sound,
    nodes: u64,
}

impl Dice {
    fn below(&mut self, bound: u64) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 33) % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize].clone()
    }

    fn node(&mut self) -> NodeId {
        NodeId(self.below(self.nodes + 2))
    }

    fn index(&mut self) -> u8 {
        self.pick(&[0, 0, 0, 0, 0, 1, 1, 2])
    }

    fn value(&mut self) -> f32 {
        self.pick(&[0.0, 0.001, 0.25, 0.5, -0.5, 1.0, f32::NAN])
    }

    fn repeat(&mut self) -> Loop {
        let points = [-1.0, 0.0, 0.001, 0.004, 9.0];
        let between = Loop::Between(self.pick(&points), self.pick(&points));
        self.pick(&[Loop::Off, Loop::Whole, between, between])
    }

    fn op(&mut self, step: u64) -> Op {
        match if step < 8 { 0 } else { self.below(40) } {
            0 => {
                self.nodes += 1;
                let kind = self.kind();
                let channels = if kind.is_source() { 0 } else { self.pick(&[1, 1, 2, 2, 3]) };
                Op::Create(NodeId(self.nodes), Box::new(Node::new(kind, channels)))
            }
            1 if self.below(2) == 0 => Op::Destroy(self.node()),
            1..12 => Op::Connect(self.edge()),
            12..19 => Op::Disconnect(self.edge()),
            19..24 => Op::Start { node: self.node(), offset: self.pick(&[0.0, 0.002, -1.0, 9.0]) },
            24..26 => Op::Stop(self.node()),
            26..29 => Op::Adjust(self.node(), Setting::Max(self.pick(&[0.0, 0.001, 0.02, 0.5]))),
            29..32 => Op::Adjust(self.node(), Setting::Repeat(self.repeat())),
            _ => Op::Move(self.node(), self.index(), self.change()),
        }
    }

    fn edge(&mut self) -> Edge {
        let index = self.index();
        let port = self.pick(&[Port::Input(index), Port::Input(index), Port::Param(index)]);
        match self.below(4) {
            0 => Edge { from: self.node(), output: 0, to: NodeId::SPEAKER, port: Port::Input(0) },
            _ => Edge { from: self.node(), output: self.index() / 2, to: self.node(), port },
        }
    }

    fn change(&mut self) -> Move {
        let value = self.value();
        let frames = self.pick(&[0, 1, 50, 400]);
        match self.below(6) {
            0 => Move::Set(value),
            1 => Move::Linear { value, frames },
            2 => Move::Exponential { value, frames },
            3 => Move::Approach { value, time_constant: self.value().into() },
            4 => Move::Curve { values: (0..self.below(4)).map(|_| self.value()).collect(), frames },
            _ => Move::Cancel,
        }
    }

    fn kind(&mut self) -> Kind {
        match self.below(20) {
            0 | 1 => Kind::Oscillator(self.pick(&[Wave::Sine, Wave::Sawtooth])),
            2 => Kind::Constant,
            3 | 4 => Kind::Player { sound: self.sound.clone(), repeat: self.repeat() },
            5 => Kind::Noise { seed: 1 },
            6 => Kind::Gain,
            7 => Kind::Filter(self.pick(&FilterType::ALL)),
            8 => Kind::Iir { feedforward: (&[0.5]).into(), feedback: (&[1.0, -0.5]).into() },
            9 | 10 => Kind::Delay { max: self.pick(&[0.001, 0.01]) },
            11 => Kind::Convolver { sound: self.sound.clone(), normalize: true },
            12 => self.pick(&[Kind::Compressor, Kind::Limiter]),
            13 => Kind::Shaper { curve: (&[-1.0, 1.0]).into(), oversample: Oversample::Twice },
            14 => Kind::Pan,
            15 => Kind::Spatial(Space::default()),
            16 => Kind::Split,
            17 => Kind::Merge,
            18 => Kind::Analyser(Analyser::new(32)),
            _ => Kind::Described(Described::of::<RingModulator>()),
        }
    }
}
