//! The example scenes as instructions. The page and the native test each compile this file.

use upbeat::prelude::*;
use upbeat::score::{Instruction, Kind, Op};
use upbeat::signal::Wave;
use upbeat::{Error, ErrorKind};
use upbeat_examples::{crusher, demo, drums, hello, keyboard, orbit, theremin, tour};

pub const RATE: u32 = 48_000;

/// What an example sends in its first `seconds`, in the order sent.
///
/// The specification leaves open how a wave is band-limited. With `few_harmonics` the question does
/// not arise, as every oscillator but a sine plays only three.
pub fn perform(name: &str, seconds: f64, few_harmonics: bool) -> Result<Vec<Instruction>, Error> {
    let note = |key, velocity| Midi::NoteOn { channel: 0, key, velocity };
    let at = |x, y, down| Pointer::new(x, y, down);
    let mut sent = match name {
        "hello" => run(Offline::new(RATE), hello::scene(), seconds),
        "orbit" => run(Offline::new(RATE), orbit::scene(), seconds),
        "crusher" => run(Offline::new(RATE), crusher::scene(), seconds),
        "tour" => run(Offline::new(RATE), tour::scene()?, seconds),
        "demo" => run(Offline::new(RATE), demo::scene(), seconds),
        "keyboard" => {
            let bend = Midi::PitchBend { channel: 0, bend: 3_000 };
            let script =
                [(0.1, note(48, 90)), (0.31, note(64, 60)), (0.7, bend), (1.0, note(48, 0))];
            run(Offline::new(RATE).script(script), keyboard::scene(), seconds)
        }
        "theremin" => {
            let moves =
                [(0.1, at(0.2, 0.8, true)), (0.5, at(0.6, 0.5, true)), (0.9, at(0.6, 0.5, false))];
            let offline =
                moves.into_iter().fold(Offline::new(RATE), |o, (time, p)| o.world(time, p));
            run(offline, theremin::scene(), seconds)
        }
        "drums" => run(Offline::new(RATE).trigger(0.47, note(56, 100)), drums::scene(), seconds),
        _ => Err(Error::new(ErrorKind::Invalid, "no such example")),
    }?;
    for instruction in sent.iter_mut().filter(|_| few_harmonics) {
        if let Op::Create(_, node) = &mut instruction.op
            && let Kind::Oscillator(wave @ (Wave::Sawtooth | Wave::Square | Wave::Triangle)) =
                &mut node.kind
        {
            *wave = Wave::Periodic { real: (&[]).into(), imag: (&[0.0, 1.0, 0.5, 0.3]).into() };
        }
    }
    Ok(sent)
}

fn run<S: Scene<T, W>, T, W: Default>(
    offline: Offline<T, W>,
    scene: S,
    seconds: f64,
) -> Result<Vec<Instruction>, Error> {
    let mut rendering = offline.start(scene)?;
    rendering.fill(&mut vec![0.0; 2 * (seconds * f64::from(RATE)) as usize])?;
    Ok(rendering.instructions().to_vec())
}
