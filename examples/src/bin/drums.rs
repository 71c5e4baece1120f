//! The drum machine in a window. An argument chooses MIDI ports by part of their name.

use upbeat::native::{MidiIn, Window};
use upbeat_examples::drums::{self, ROWS, STEPS, View};

fn main() -> Result<(), upbeat::Error> {
    let handle = upbeat::play(drums::scene())?;
    let _midi = MidiIn::open(&std::env::args().nth(1).unwrap_or_default(), handle.triggers())?;
    let mut view = View::default();
    Window::new("Upbeat drums: click a step, or strike a MIDI pad")
        .draw(|canvas| {
            view = handle.reports().pop().map_or(view, |report| report.residual);
            let cell =
                |index, of| (index as f64 + 0.05) / of as f64..(index as f64 + 0.95) / of as f64;
            for (row, steps) in view.pattern.iter().rev().enumerate() {
                for (step, &is_on) in steps.iter().enumerate() {
                    let colour = match (is_on, step == view.step) {
                        (true, true) => 0xff_e8_c0,
                        (true, false) => 0xf0_a0_40,
                        (false, true) => 0x50_56_66,
                        (false, false) => 0x2a_2e_38,
                    };
                    canvas.fill(cell(step, STEPS), cell(row, ROWS.len()), colour);
                }
            }
        })
        .run(handle.triggers())?;
    handle.stop().map(drop)
}
