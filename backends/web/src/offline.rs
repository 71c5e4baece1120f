//! Rendering on an `OfflineAudioContext`.

use crate::interpreter::{Interpreter, to_sound};
use crate::js::{self, Thrown, Warnings, fault, settle};
use crate::worklet::Worklets;
use js_sys::Promise;
use upbeat_score::instruction::Instruction;
use upbeat_score::{BLOCK, Error, ErrorKind, Format, limits, shared::Sound, validator::Validator};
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
    check(format, instructions, frames)?;
    let warnings = Warnings::default();
    let rendered = run(format, instructions, frames, modules, &warnings).await;
    let buffer =
        rendered.map_err(|thrown| fault(ErrorKind::Unsupported, "cannot render", &thrown))?;
    match warnings.take().into_iter().next() {
        Some(warning) => Err(warning),
        None => to_sound(&buffer, frames as usize),
    }
}

/// Checks what is to be played, in the batches in which a browser that can pause is given it.
fn check(format: Format, mut instructions: &[Instruction], frames: u64) -> Result<(), Error> {
    let mut validator = Validator::new(format);
    for now in (0..frames).step_by(STRIDE as usize) {
        validator.forget(now);
        validator.admit(take_due(&mut instructions, frames.min(now + STRIDE)))?;
    }
    Ok(())
}

/// Takes all that was sent up to the last instruction that lands before a frame.
fn take_due<'a>(instructions: &mut &'a [Instruction], before: u64) -> &'a [Instruction] {
    let last = instructions.iter().rposition(|instruction| instruction.at < before);
    instructions.split_off(..last.map_or(0, |last| last + 1)).unwrap_or_default()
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
        Interpreter::new(&context, &destination, format, 0, worklets.clone(), warnings.clone())?;

    // Firefox cannot pause, so there every node of the piece exists from the start.
    let can_pause = js::get(&context, "suspend").is_function();
    let mut rendering = None;
    let mut now = 0;
    while rendering.is_none() || now < frames {
        let mut next = if can_pause { frames.min(now + STRIDE) } else { frames };
        interpreter.apply(take_due(&mut instructions, next), now);
        interpreter.advance(now);
        if interpreter.needs_stepping() {
            return Err("this browser cannot move the listener offline".into());
        }
        if let Some(change) = interpreter.next_loop_change().filter(|&change| change < next) {
            if !can_pause {
                return Err("this browser cannot change a modulated player's loop offline".into());
            }
            next = next.min(change.next_multiple_of(BLOCK as u64));
        }
        let pause = if next < frames {
            // Half a frame early, as the time is rounded up to a block.
            let time = (next as f64 - 0.5) / f64::from(format.sample_rate());
            Some(js::call(&context, "suspend", &[time.into()]))
        } else {
            interpreter.finish(frames);
            worklets.release();
            None
        };
        match rendering {
            None => rendering = Some(context.start_rendering()?),
            Some(_) => js::detach(context.resume()),
        }
        if let Some(pause) = pause {
            settle(pause).await?;
        }
        now = next;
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
