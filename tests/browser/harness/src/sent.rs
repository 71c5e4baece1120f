//! Plays instructions that a test can also make for itself, or gives as a score.

#[path = "../../../../score/tests/validator/generator.rs"]
mod generator;

use crate::{kernels, renders::pack};
use js_sys::{Function, Promise};
use upbeat_engine::backend::{Backend, Feedback};
use upbeat_score::instruction::{Instruction, NodeId, Op};
use upbeat_score::node::{Kind, Node};
use upbeat_score::{score::Score, shared::Tape};
use upbeat_web::Output;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub async fn render_kernels() -> Result<Vec<f32>, JsError> {
    Ok(pack(&Output::default().render(&kernels::perform()?, 48_000).await?))
}

#[wasm_bindgen]
pub async fn render_admitted(seed: u32) -> Result<Vec<f32>, JsError> {
    let sent = generator::admitted(seed.into()).concat();
    Ok(pack(&Output::default().render(&sent, generator::FRAMES).await?))
}

/// Plays a score live, sending each instruction a second ahead, and gives what reached the speaker.
#[wasm_bindgen]
pub async fn play_score(text: String, sleep: Function) -> Result<Vec<f32>, JsError> {
    const RECORDER: NodeId = NodeId(u64::MAX);
    /// A whole number of blocks.
    const AHEAD: u64 = 48_000;
    let score: Score = text.parse()?;
    let format = score.format();
    let tape = Tape::new();
    let recorder = Node::new(Kind::Recorder(tape.as_ref().clone()), format.channels());
    let mut backend = Output::default().sample_rate(format.sample_rate()).open()?;
    let end = AHEAD + score.frames();
    backend
        .submit(None, &[Instruction { at: AHEAD, op: Op::Create(RECORDER, recorder.into()) }])?;

    let rerouted = score.instructions().map(|mut instruction| {
        if let Op::Connect(edge) = &mut instruction.op
            && edge.to == NodeId::SPEAKER
        {
            edge.to = RECORDER;
        }
        instruction
    });
    let last = Instruction { at: score.frames(), op: Op::Destroy(RECORDER) };
    let mut unsent = rerouted.chain([last]).peekable();
    let mut feedback = Feedback::default();
    while backend.clock().horizon < end || !backend.close() {
        let horizon = backend.clock().horizon;
        let due = std::iter::from_fn(|| unsent.next_if(|next| next.at <= horizon));
        let batch: Vec<_> = due.map(|next| Instruction { at: next.at + AHEAD, ..next }).collect();
        if !batch.is_empty() {
            backend.submit(None, &batch)?;
        }
        backend.poll(&mut feedback);
        let _ = Promise::from(sleep.call1(&JsValue::NULL, &10.into()).unwrap_or_default()).await;
    }
    if let Some(warning) = feedback.warnings.pop() {
        return Err(warning.into());
    }
    Ok(pack(&tape.take().ok_or_else(|| JsError::new("nothing was recorded"))?))
}
