//! Random moves, sent in no order and a few at a time, so that the browser's events are rewritten.

use crate::renders::pack;
use js_sys::{Function, Promise};
use upbeat_engine::backend::{Backend, Feedback};
use upbeat_score::instruction::{Edge, Instruction, Move, NodeId, Op, Port};
use upbeat_score::node::{Kind, Node};
use upbeat_score::shared::{Sound, Tape};
use upbeat_score::timeline::Timeline;
use upbeat_web::Output;
use wasm_bindgen::prelude::*;

const RATE: u32 = 48_000;
/// The moves begin late enough that all have been sent by then.
const FIRST: u64 = 48_000;
const FRAMES: u64 = 24_000;

/// Plays them live, and gives two channels: what the browser played, and what the timeline says.
#[wasm_bindgen]
pub async fn play_random_moves(seed: u32, sleep: Function) -> Result<Vec<f32>, JsError> {
    let nap = || Promise::from(sleep.call1(&JsValue::NULL, &10.into()).unwrap_or_default());
    let source = NodeId(1);
    let recorder = NodeId(2);
    let tape = Tape::new();
    let setting_up = [
        Op::Create(source, Box::new(Node::new(Kind::Constant, 0))),
        Op::Create(recorder, Box::new(Node::new(Kind::Recorder(tape.as_ref().clone()), 1))),
        Op::Connect(Edge { from: source, output: 0, to: recorder, port: Port::Input(0) }),
        Op::Start { node: source, offset: 0.0 },
    ];
    let mut backend = Output::default().sample_rate(RATE).open()?;
    backend.submit(None, &setting_up.map(|op| Instruction { at: FIRST, op }))?;
    let mut feedback = Feedback::default();
    while backend.clock().horizon == 0 {
        backend.poll(&mut feedback);
        let _ = nap().await;
    }

    let mut random = Random(seed);
    let mut timeline = Timeline::new(1.0, RATE);
    for index in 0..200 {
        // A coarse grid makes moves meet on one frame, and end where others begin.
        let at = FIRST + index * 100 + random.below(30) * 100 + random.below(2);
        let change = random.change();
        timeline.insert(at, change.clone());
        let restart = (index % 50 == 7).then_some(Op::Start { node: source, offset: 0.0 });
        let batch = [Op::Move(source, 0, change)].into_iter().chain(restart);
        backend.submit(None, &batch.map(|op| Instruction { at, op }).collect::<Vec<_>>())?;
    }
    backend.submit(None, &[Instruction { at: FIRST + FRAMES, op: Op::Destroy(recorder) }])?;
    while backend.clock().horizon < FIRST + FRAMES || !backend.close() {
        backend.poll(&mut feedback);
        let _ = nap().await;
    }
    if let Some(warning) = feedback.warnings.pop() {
        return Err(warning.into());
    }
    let played = tape.take().ok_or_else(|| JsError::new("nothing was recorded"))?;
    let expected = (FIRST..FIRST + FRAMES).map(|frame| timeline.value(frame) as f32);
    Ok(pack(&Sound::new(RATE, vec![played.channel(0).into(), expected.collect()])?))
}

struct Random(u32);

impl Random {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        u64::from(self.0 >> 8) % limit
    }

    fn value(&mut self) -> f32 {
        self.below(9) as f32 / 4.0 - 1.0
    }

    fn change(&mut self) -> Move {
        let value = self.value();
        let frames = self.below(8) * 100;
        match self.below(11) {
            0 => Move::Cancel,
            1 | 2 => Move::Set(value),
            3 | 4 => Move::Linear { value, frames },
            5 | 6 => Move::Exponential { value, frames },
            7 | 8 => Move::Approach { value, time_constant: frames as f64 / 1e5 },
            _ => Move::Curve { values: (0..4).map(|_| self.value()).collect(), frames },
        }
    }
}
