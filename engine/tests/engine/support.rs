use upbeat_engine::{Env, Scene, Stepped, Stepper};
use upbeat_score::instruction::{Instruction, Move, Op};
use upbeat_score::topology::Topology;

pub const RATE: u32 = 48_000;

pub fn frame(seconds: f64) -> u64 {
    (seconds * f64::from(RATE)).round() as u64
}

/// Steps a scene in windows of 10 ms.
pub struct Hand<S: Scene<T, W>, T = (), W = ()> {
    pub stepper: Stepper<S, T, W>,
    steps: u32,
}

impl<S: Scene<T, W>, T, W: Default> Hand<S, T, W> {
    pub fn new(scene: S) -> Self {
        Self { stepper: Stepper::new(scene, RATE).unwrap(), steps: 0 }
    }

    pub fn time(&self) -> f64 {
        f64::from(self.steps) / 100.0
    }

    pub fn env(&mut self) -> Env<T, W> {
        let start = self.time();
        self.steps += 1;
        Env::new(start..self.time())
    }

    pub fn step(&mut self) -> Stepped<S::Residual, S::Output> {
        let env = self.env();
        self.stepper.step(env).unwrap()
    }

    /// Leaves a gap before the next window.
    pub fn skip(&mut self, seconds: f64) {
        self.steps += (100.0 * seconds) as u32;
    }

    pub fn until(&mut self, time: f64) -> Vec<Instruction> {
        let mut sent = Vec::new();
        while self.time() < time {
            sent.extend(self.step().instructions);
        }
        sent
    }

    pub fn graph(&self) -> Topology {
        self.stepper.graph().unwrap()
    }

    pub fn kinds(&self) -> Vec<&'static str> {
        let mut kinds: Vec<_> =
            self.graph().nodes().skip(1).map(|(_, node)| node.kind.name()).collect();
        kinds.sort_unstable();
        kinds
    }
}

pub fn starts(sent: &[Instruction]) -> Vec<u64> {
    sent.iter().filter(|sent| matches!(sent.op, Op::Start { .. })).map(|sent| sent.at).collect()
}

/// The kinds that were created, leaving out the gains that only serve a fade.
pub fn created(sent: &[Instruction]) -> Vec<&'static str> {
    sent.iter()
        .filter_map(|sent| match &sent.op {
            Op::Create(_, node) if node.label.as_deref() != Some("fade") => Some(node.kind.name()),
            _ => None,
        })
        .collect()
}

pub fn moves(sent: &[Instruction]) -> Vec<(u64, Move)> {
    sent.iter()
        .filter_map(|sent| match &sent.op {
            Op::Move(_, _, change) => Some((sent.at, change.clone())),
            _ => None,
        })
        .collect()
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let x = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((x ^ x >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + self.unit() * (high - low)
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.unit()).ln()).sqrt() * (std::f64::consts::TAU * self.unit()).cos()
    }
}

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
