//! A looping drum machine. A click toggles a step; a MIDI pad plays its drum and writes it in.

use crate::kit::{Drum, drum};
use upbeat::prelude::*;

/// The rows from top to bottom, each with the General MIDI pad that plays it.
pub const ROWS: [(Drum, u8); 4] =
    [(Drum::Bell, 56), (Drum::Hat, 42), (Drum::Snare, 38), (Drum::Kick, 36)];
/// Sixteenth notes in the loop.
pub const STEPS: usize = 16;

/// The machine as a display would draw it. It is each frame's residual.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct View {
    /// Which steps of each row are on.
    pub pattern: [[bool; STEPS]; ROWS.len()],
    /// The step being played.
    pub step: usize,
}

/// The pattern and the position reach the caller through the handle's reports.
pub fn scene() -> Section<(), Input, (), View> {
    let rows = ["................", "x.x.x.x.x.x.x.xx", "....x.......x...", "x.....x...x....."];
    let mut pattern = rows.map(|row| std::array::from_fn(|step| row.as_bytes()[step] == b'x'));
    let tempo = Tempo::new(100.0);
    let mut hits = Voices::new(16);
    // A pad struck just ahead of its step has been heard, so the step is silent that once.
    let mut just_struck = [None; ROWS.len()];

    Section::<(), Input, (), View>::looping(move |frame| {
        let env = frame.env;
        let sixteenths = 4.0 * tempo.beat_at(env.now);
        match env.trigger {
            Some(Input::PointerDown(Pointer { x, y, .. })) => {
                let row = (((1.0 - y) * ROWS.len() as f64) as usize).min(ROWS.len() - 1);
                pattern[row][((x * STEPS as f64) as usize).min(STEPS - 1)] ^= true;
            }
            Some(Input::Midi(Midi::NoteOn { key, velocity: velocity @ 1.., .. })) => {
                if let Some(row) = ROWS.iter().position(|&(_, pad)| pad == key) {
                    let nearest = sixteenths.round() as usize;
                    hits.hit(env.now, (ROWS[row].0, f64::from(velocity) / 127.0));
                    pattern[row][nearest % STEPS] = true;
                    just_struck[row] = Some(nearest);
                }
            }
            _ => {}
        }
        for step in tempo.steps(env, 4) {
            for (row, &(sound, _)) in ROWS.iter().enumerate() {
                if pattern[row][step.in_bar] && just_struck[row] != Some(step.index) {
                    hits.hit(step.time, (sound, if step.in_bar % 4 == 0 { 0.9 } else { 0.6 }));
                }
            }
        }
        *frame.residual = View { pattern, step: sixteenths as usize % STEPS };
        Next::play(speaker(hits.each(|(sound, level)| drum(sound, level)).limit(0.95)))
    })
}
