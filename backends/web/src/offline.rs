//! Rendering on an `OfflineAudioContext`.

use crate::interpreter::{Interpreter, to_sound};
use crate::js::{self, Thrown, Warnings, fault, settle};
use crate::worklet::Worklets;
use js_sys::Promise;
use upbeat_score::instruction::Instruction;
use upbeat_score::{BLOCK, Error, ErrorKind, Format, limits, shared::Sound};
use wasm_bindgen::JsCast;
use web_sys::{AudioBuffer, OfflineAudioContext};

/// Frames rendered between batches, where the browser can pause a render.
const STRIDE: u64 = 64 * BLOCK as u64;

pub async fn render(
    format: Format,
    instructions: &[Instruction],
    frames: u64,
    modules: &[String],
) -> Result<Sound, Error> {
    let most = limits::SOUND_SAMPLES / format.channels();
    if frames > most as u64 {
        let cause = format!("a render in a browser can be at most {most} frames long");
        return Err(Error::new(ErrorKind::Limit, cause));
    }
    let warnings = Warnings::default();
    let rendered = run(format, instructions, frames, modules, &warnings).await;
    let buffer =
        rendered.map_err(|thrown| fault(ErrorKind::Unsupported, "cannot render", &thrown))?;
    match warnings.take().into_iter().next() {
        Some(warning) => Err(warning),
        None => to_sound(&buffer, frames as usize),
    }
}

async fn run(
    format: Format,
    mut instructions: &[Instruction],
    frames: u64,
    modules: &[String],
    warnings: &Warnings,
) -> Thrown<AudioBuffer> {
    // Processors learn of their end in the block after it.
    let context = OfflineAudioContext::new_with_number_of_channels_and_length_and_sample_rate(
        format.channels() as u32,
        frames as u32 + BLOCK as u32,
        format.sample_rate() as f32,
    )?;
    let worklets = Worklets::load(context.clone().into(), modules, warnings).await;
    let destination = context.destination();
    let mut interpreter =
        Interpreter::new(&context, &destination, format, 0, worklets, warnings.clone())?;

    // Firefox cannot pause, so there every node of the piece exists from the start.
    let stride = if js::get(&context, "suspend").is_function() { STRIDE } else { frames.max(1) };
    let mut rendering = None;
    for now in (0..frames.max(1)).step_by(stride as usize) {
        let next = frames.min(now + stride);
        let due = instructions.iter().rposition(|instruction| instruction.at < next);
        let (batch, later) = instructions.split_at(due.map_or(0, |last| last + 1));
        instructions = later;
        interpreter.apply(batch, now);
        interpreter.advance(now);
        if interpreter.needs_stepping() {
            return Err("this browser cannot move the listener offline".into());
        }
        let pause = if next < frames {
            // Half a frame early, as the time is rounded up to a block.
            let time = (next as f64 - 0.5) / f64::from(format.sample_rate());
            Some(js::call(&context, "suspend", &[time.into()]))
        } else {
            interpreter.finish(frames);
            None
        };
        match rendering {
            None => rendering = Some(context.start_rendering()?),
            Some(_) => js::detach(context.resume()),
        }
        if let Some(pause) = pause {
            settle(pause).await?;
        }
    }
    let buffer = settle(rendering.ok_or_else(|| "it never began".into())).await?;
    // What processors have posted arrives by another route than the buffer, and perhaps later.
    for _ in 0..1_000 {
        sleep_a_moment().await?;
        if !interpreter.is_recording() {
            interpreter.advance(frames);
            return Ok(buffer.unchecked_into());
        }
    }
    Err("a recorder never finished".into())
}

async fn sleep_a_moment() -> Thrown {
    let promise = Promise::new(&mut |resolve, _| {
        let _ = js::call(&js_sys::global(), "setTimeout", &[resolve.into(), 10.into()]);
    });
    settle(Ok(promise)).await.map(drop)
}
