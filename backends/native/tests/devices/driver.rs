//! Stands in for the scheduler, so that these tests judge the back end alone.

use upbeat_engine::backend::{Backend, Clock, Feedback, Status};
use upbeat_native::Output;
use upbeat_score::instruction::{Edge, Instruction, Move, NodeId, Op, Port};
use upbeat_score::node::{Kind, Node, Wave};
use upbeat_testkit::wait_until;

pub const SOURCE: NodeId = NodeId(1);
pub const GAIN: NodeId = NodeId(2);

/// A buffer that a busy machine can keep filled, in frames.
pub const ROOMY: u32 = 4_096;

pub fn roomy() -> Output {
    Output::default().buffer_size(ROOMY)
}

pub struct Driver {
    pub backend: Box<dyn Backend>,
    pub feedback: Feedback,
    horizon: u64,
}

impl Driver {
    pub fn open(output: Output) -> Self {
        Self {
            backend: Box::new(output.open().unwrap()),
            feedback: Feedback::default(),
            horizon: 0,
        }
    }

    /// Plays a sine at half of full scale.
    pub fn tone(output: Output, hertz: f32) -> Self {
        let mut driver = Self::open(output);
        driver.submit(&source(sine(hertz), 0.5));
        driver.wait_for(Status::Running);
        driver
    }

    pub fn submit(&mut self, instructions: &[Instruction]) {
        self.backend.submit(None, instructions).unwrap();
    }

    /// Polls, and reads a clock that must not have run backwards.
    pub fn tick(&mut self) -> Clock {
        self.backend.poll(&mut self.feedback);
        let clock = self.backend.clock();
        assert!(clock.horizon >= std::mem::replace(&mut self.horizon, clock.horizon));
        clock
    }

    pub fn wait_for(&mut self, status: Status) {
        wait_until(&format!("the status is {status:?}"), || self.tick().status == status);
    }

    /// Waits until the frame has left the device.
    pub fn play_to(&mut self, frame: u64) {
        wait_until(&format!("frame {frame} has played"), || {
            let clock = self.tick();
            clock.horizon >= frame + clock.latency
        });
    }

    pub fn close(&mut self) {
        wait_until("the back end has closed", || {
            self.tick();
            self.backend.close()
        });
        assert_eq!(self.tick().status, Status::Closed);
    }

    pub fn warnings(&mut self) -> Vec<String> {
        self.tick();
        self.feedback.warnings.iter().map(ToString::to_string).collect()
    }
}

pub fn with_value(kind: Kind, channels: usize, first_value: f32) -> Node {
    let mut node = Node::new(kind, channels);
    node.values[0] = first_value;
    node
}

pub fn sine(hertz: f32) -> Node {
    with_value(Kind::Oscillator(Wave::Sine), 0, hertz)
}

pub fn connect(from: NodeId, to: NodeId, input: u8) -> Op {
    Op::Connect(Edge { from, output: 0, to, port: Port::Input(input) })
}

pub fn at(at: u64, ops: impl IntoIterator<Item = Op>) -> Vec<Instruction> {
    ops.into_iter().map(|op| Instruction { at, op }).collect()
}

/// A source through a gain to the speaker, from frame 0.
pub fn source(node: Node, gain: f32) -> Vec<Instruction> {
    let gain = with_value(Kind::Gain, node.output_channels(), gain);
    let start = Op::Start { node: SOURCE, offset: 0.0 };
    let create = [Op::Create(SOURCE, node.into()), Op::Create(GAIN, gain.into())];
    let wire = [connect(SOURCE, GAIN, 0), connect(GAIN, NodeId::SPEAKER, 0)];
    at(0, create.into_iter().chain(wire).chain([start]))
}

/// Steps a node's first parameter.
pub fn set(frame: u64, node: NodeId, value: f32) -> Vec<Instruction> {
    at(frame, [Op::Move(node, 0, Move::Set(value))])
}

/// An assertion that a stall of the machine can break.
pub fn check(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}
